// The layout of spins that `metropolis` uses on small lattices, which cannot fill 512 lanes.
#pragma once

#include <cstdint>
#include <map>
#include <set>

#include "updates/local/tiles.hpp"

namespace annni {

/// One byte, called a lane, for each of up to 64 tiles.
struct alignas(64) BytePlane {
    static constexpr int lanes = 64;

    std::array<std::int8_t, lanes> bytes{};

    auto operator<=>(const BytePlane&) const = default;
};

/// The spins as bytes of ±1, cut into tiles as in Tiles. A lane without a site holds 0. There are
/// no ghosts: a neighbour in another tile is read from where it is, some lanes further on.
class ByteTiles {
  public:
    /// The lanes of `mask` have a neighbour so many bytes further on.
    struct PartialRead {
        int offset = 0;
        const BytePlane* mask = nullptr;
    };
    /// Where a plane finds its neighbours of one class.
    struct Reads {
        /// Those that every lane with a site has, in bytes from the plane.
        std::vector<int> whole;
        std::vector<PartialRead> partial;
    };
    struct Visit {
        /// In planes.
        int at = 0;
        /// For each class, at each of its offsets; and at their negatives too.
        const Reads* forward = nullptr;
        const Reads* around = nullptr;
    };

    ByteTiles(Shape shape, const Hamiltonian& hamiltonian);
    // Its visits point into it.
    ByteTiles(const ByteTiles&) = delete;
    ByteTiles& operator=(const ByteTiles&) = delete;

    BytePlane* planes() { return planes_.data(); }
    const BytePlane* planes() const { return planes_.data(); }
    /// All planes, in an order in which few wait for the one before.
    const std::vector<Visit>& visits() const { return visits_; }
    /// In bytes from planes().
    int place_of(Offset site) const {
        return places_[0][site[0]] + places_[1][site[1]] + places_[2][site[2]];
    }

    void load(const Spins& spins);
    void store(Spins& spins) const;
    /// Σ s over the sites at each x.
    void sum_columns(std::span<double> sums) const;
    void swap_spins(ByteTiles& other) { planes_.swap(other.planes_); }

  private:
    Reads find_reads(Offset position, std::span<const Offset> offsets, Boundaries boundaries);

    std::array<TileAxis, 3> axes_;
    /// What each coordinate adds to place_of().
    std::array<std::vector<int>, 3> places_;
    std::set<BytePlane> masks_;
    /// By the zones of a plane: Visit::forward, and then Visit::around.
    std::map<Offset, std::vector<Reads>> reads_;
    std::vector<Visit> visits_;
    std::vector<BytePlane> planes_;
};

}  // namespace annni
