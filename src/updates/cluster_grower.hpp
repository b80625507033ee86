#pragma once

#include <cmath>
#include <span>

#include "annni/clusters/bond_probabilities.hpp"
#include "updates/cells.hpp"

namespace annni {

using Cluster = std::span<const Site>;

/// Grows one cluster from a random site, trying each bond at most once.
template <int dimension>
class ClusterGrower {
  public:
    ClusterGrower(Shape shape, PairProbabilities bonds)
        : nearest_(in_32_bits(bonds.nearest)),
          axial_(in_32_bits(bonds.axial)),
          axial_spin_change_(bonds.axial_joins_antiparallel ? Cells::up : 0),
          members_(std::make_unique_for_overwrite<Site[]>(shape.sites() + 1)) {}

    /// Leaves the cluster's cells marked.
    Cluster grow(Cells& cells, Stream& stream) {
        return axial_ > 0 ? grow_over<0>(cells, stream)
                          : grow_over<Cells::first_nearest>(cells, stream);
    }

    static void release(Cluster cluster, bool flip, Cells& cells) {
        std::uint8_t* const data = cells.data();
        const std::uint8_t change = Cells::marked | (flip ? Cells::up : 0);
        for (const Site site : cluster) {
            data[site] ^= change;
        }
    }

  private:
    static Word in_32_bits(double probability) { return std::llround(probability * 0x1p32); }

    // Whether a neighbour joins cannot be predicted, so nothing branches on it: every neighbour is
    // written to the end of the list, and the end moves only if it joined.
    template <int first_neighbour>
    Cluster grow_over(Cells& cells, Stream& shared_stream) {
        Stream stream = shared_stream;
        std::uint8_t* const data = cells.data();
        Site* const members = members_.get();
        members[0] = stream.pick(cells.shape().sites()).index;
        data[members[0]] |= Cells::marked;

        std::size_t size = 1;
        for (std::size_t grown = 0; grown < size; ++grown) {
            const Site site = members[grown];
            const Cells::Offsets& offsets = cells.offsets(data[site]);
            const unsigned spin = data[site] & Cells::up;
            const auto try_bond = [&](Site neighbour, unsigned wanted_spin, bool bond) {
                const unsigned cell = data[neighbour];
                const unsigned joins = ((cell & (Cells::up | Cells::marked)) == wanted_spin) & bond;
                data[neighbour] = cell + joins * Cells::marked;
                members[size] = neighbour;
                size += joins;
            };

            for (int i = first_neighbour; i < Cells::neighbours(dimension); i += 2) {
                const bool is_axial = i < Cells::first_nearest;
                const unsigned wanted_spin = is_axial ? spin ^ axial_spin_change_ : spin;
                const Word threshold = is_axial ? axial_ : nearest_;
                const Word two_numbers = stream.next();
                try_bond(site + offsets[i], wanted_spin, (two_numbers >> 32) < threshold);
                try_bond(site + offsets[i + 1], wanted_spin,
                         (two_numbers & low_bits(32)) < threshold);
            }
        }
        shared_stream = stream;
        return {members, size};
    }

    Word nearest_;
    Word axial_;
    unsigned axial_spin_change_;
    std::unique_ptr<Site[]> members_;
};

}  // namespace annni
