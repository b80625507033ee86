#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "annni/model/hamiltonian.hpp"
#include "updates/worm/plaquettes.hpp"

namespace annni {

/// What flipping each edge of a plaquette costs, for any couplings (docs/derivations.md).
///
/// A coupled pair's s s is the product of the bonds along a path between its sites. So flipping an
/// edge changes the sign of the couplings whose paths run through it, and of no others.
class BondPaths {
  public:
    /// One bit for each of up to eight paths through each edge. Byte k is for edge k.
    using Bits = std::uint32_t;

    /// The state of such paths around one plaquette.
    struct State {
        /// Those with an odd number of antiparallel bonds.
        Bits odd = 0;
        /// Those that would cross an open boundary. They never count as odd.
        Bits absent = 0;
    };

    BondPaths(const Hamiltonian& hamiltonian, Shape shape, double beta);

    /// The paths come in groups of eight an edge. Few couplings need only one.
    std::size_t groups() const { return groups_.size(); }
    Plaquettes::Layout layout() const { return {{margin_, margin_}, {1, 2, 4, 8}}; }

    /// Around the plaquette with the index `head`.
    State state(std::size_t group, const Plaquettes& plaquettes, int head) const;
    /// State::odd, from the head's cell, which must not be on the rim and is not itself read.
    Bits odd_paths(std::size_t group, const Plaquettes::Cell* head) const {
        const auto odd_in_four = [&](const Neighbour* four) {
            const auto odd = [&](int i) {
                return four[i].odd[Plaquettes::shown(head + four[i].offset)];
            };
            return (odd(0) ^ odd(1)) ^ (odd(2) ^ odd(3));
        };
        const std::vector<Neighbour>& neighbours = groups_[group].neighbours;
        const Neighbour* next = neighbours.data();
        Bits odd = odd_in_four(next);
        while ((next += 4) != neighbours.data() + neighbours.size()) {
            odd ^= odd_in_four(next);
        }
        return odd;
    }

    /// The first group's paths, of any edge, that run through this one.
    Bits through(unsigned edge) const;

    /// A group's part of βΔE for flipping an edge.
    double cost(std::size_t group, State state, unsigned edge) const {
        const auto& sums = groups_[group].coupling_sums[edge];
        const auto sum = [&](Bits paths) { return sums[paths >> (8 * edge) & 255]; };
        return 2 * (sum(~(state.odd | state.absent)) - sum(state.odd));
    }

  private:
    /// A plaquette near the head that holds bonds of the paths.
    struct Neighbour {
        Position position{};
        /// From the head's index to its own.
        int offset = 0;
        /// By its four edges: the paths that have an odd number of antiparallel bonds among them.
        std::array<Bits, 16> odd{};
    };

    struct Group {
        /// Padded to a multiple of four with ones that hold no path, so that their loop can unroll.
        std::vector<Neighbour> neighbours;
        /// For each edge and each set of its paths, Σ βJ.
        std::array<std::array<double, 256>, 4> coupling_sums{};
        /// For each axis, the paths that step from c to c + 1 along it, at c + max_reach. c counts
        /// from the head's bottom left corner.
        std::array<std::array<Bits, 2 * max_reach + 1>, 2> stepping{};
    };

    /// From `site` to the next one along `axis`.
    struct Bond {
        Position site;
        int axis;
    };

    static std::vector<Bond> staircase(Offset offset, bool x_first);
    void add_path(const std::vector<Bond>& path, Edge edge, int number, double coupling);

    std::vector<Group> groups_;
    Shape shape_;
    Boundaries boundaries_;
    int margin_ = 0;
    /// What x, and y, add to an index once they are wrapped around the torus, from −margin on.
    std::array<std::vector<int>, 2> wrapped_;
};

}  // namespace annni
