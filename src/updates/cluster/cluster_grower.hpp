#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "support/as_is.hpp"
#include "updates/cells.hpp"

namespace annni {

using Cluster = std::span<const Site>;

/// Unmarks the cluster, and flips it if asked.
inline void release(Cluster cluster, bool flip, Cells& cells) {
    std::uint8_t* const data = cells.data();
    const std::uint8_t change = Cells::marked | (flip ? Cells::up : 0);
    // Vectors pass over many cells in the time that it takes to visit one.
    if (const std::int64_t sites = cells.shape().sites(); std::ssize(cluster) > sites / 12) {
        for (std::int64_t site = 0; site < sites; ++site) {
            data[site] ^= (data[site] & Cells::marked) != 0 ? change : 0;
        }
        return;
    }
    for (const Site site : cluster) {
        data[site] ^= change;
    }
}

inline std::uint32_t in_32_bits(double probability) {
    return Threshold(probability).value >> 32;
}

/// Grows one cluster of plain ANNNI from a random site, trying each bond at most once.
template <int dimension>
class ClusterGrower {
  public:
    ClusterGrower(Shape shape, PairProbabilities bonds)
        : axial_(in_32_bits(bonds.axial)),
          members_(std::make_unique_for_overwrite<Site[]>(shape.sites() + 1)) {
        for (unsigned cell = 0; cell < cell_values; ++cell) {
            if ((cell & Cells::marked) == 0) {
                const unsigned spin = cell & Cells::up;
                chances_[spin].nearest[cell] = in_32_bits(bonds.nearest);
                chances_[bonds.axial_joins_antiparallel ? 1 - spin : spin].axial[cell] = axial_;
            }
        }
    }

    /// Leaves the cluster's cells marked.
    Cluster grow(Cells& cells, Stream& stream) {
        return axial_ > 0 ? grow_over<true>(cells, stream) : grow_over<false>(cells, stream);
    }

  private:
    static constexpr unsigned cell_values = 256;
    /// The probability that a neighbour joins, by its cell, in units of 2⁻³².
    using Chances = std::array<std::uint32_t, cell_values>;

    // Whether a neighbour joins cannot be predicted, so nothing branches on it: every neighbour is
    // written to the end of the list, and the end moves only if it joined.
    template <bool has_axial_bonds>
    Cluster grow_over(Cells& cells, Stream& shared_stream) {
        Stream stream = shared_stream;
        std::uint8_t* const data = cells.data();
        Site* const members = members_.get();
        members[0] = stream.pick(cells.shape().sites()).index;
        data[members[0]] |= Cells::marked;

        Site* end = members + 1;
        for (const Site* next = members; next != end; ++next) {
            const std::size_t site = *next;
            const Cells::Offsets& offsets = *as_is(&cells.offsets(data[site]));
            const auto& chances = *as_is(&chances_[data[site] & Cells::up]);
            const auto try_bond = [&](std::size_t neighbour, const Chances& by_cell,
                                      std::uint32_t random) {
                const std::size_t cell = data[neighbour];
                const std::size_t joins = (std::size_t{random} - by_cell[cell]) >> 63;  // if less
                data[neighbour] = cell + joins * Cells::marked;
                *end = neighbour;
                end += joins;
            };
            const auto try_pair = [&](int first, const Chances& by_cell, Word random) {
                try_bond(site + offsets[first], by_cell, random);
                try_bond(site + offsets[first + 1], by_cell, random >> 32);
            };
            if constexpr (has_axial_bonds) {
                // These bonds are weak, and mostly fail whatever the neighbours are.
                const Word random = stream.next();
                if (std::min<std::uint32_t>(random, random >> 32) < axial_) {
                    try_pair(0, chances.axial, random);
                }
            }
            for (int axis = 0; axis < dimension; ++axis) {
                try_pair(Cells::first_nearest + 2 * axis, chances.nearest, stream.next());
            }
        }
        shared_stream = stream;
        return {members, end};
    }

    std::uint32_t axial_;
    /// By the spin of the site that grows.
    struct {
        Chances nearest{};
        Chances axial{};
    } chances_[2];
    std::unique_ptr<Site[]> members_;
};

/// Grows one cluster of any model over a rule's bonds, and flips it with a Metropolis test on the
/// energy that they leave out: that of the field, and for BondRule::nearest of all other pairs.
template <BondRule rule>
class AnyModelCluster : public CellUpdate {
  public:
    explicit AnyModelCluster(const UpdateSettings& settings)
        : AnyModelCluster(settings, bond_plan(rule, *settings.other, settings.alpha).pairs) {}

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        while (!goal.reached(tally)) {
            const Site seed = random.stream.pick(cells_.shape().sites()).index;
            const double uniform = random.stream.uniform();
            const Cluster cluster = grow(seed, hopeless_size(seed, uniform), random.stream);
            const bool accepted = neighbours_.all_bonded() || uniform < std::exp(-cost_of(cluster));
            release(cluster, accepted, cells_);
            tally.add_cluster(std::ssize(cluster), accepted);
        }
    }

  private:
    struct Bond {
        std::uint32_t coupling;
        std::uint32_t chance;
        /// 1 if it joins antiparallel spins.
        unsigned unlike;
    };

    AnyModelCluster(const UpdateSettings& settings, const std::vector<PairCoupling>& couplings)
        : CellUpdate(settings.shape),
          beta_(settings.model.beta()),
          neighbours_(*settings.other, settings.shape, couplings),
          members_(std::make_unique_for_overwrite<Site[]>(settings.shape.sites() + 1)) {
        for (std::uint32_t i = 0; i < couplings.size(); ++i) {
            if (couplings[i].bonded_j != 0) {
                bonds_.push_back({i, in_32_bits(couplings[i].bond_probability(beta_)),
                                  couplings[i].j < 0 ? 1U : 0U});
            }
        }
        if (std::ranges::all_of(couplings, [](const PairCoupling& pair) {
                return pair.j > 0 && pair.bonded_j == pair.j;
            })) {
            cost_of_up_site_ = 2 * beta_ * settings.other->field;
        }
    }

    /// Where each site adds the same cost, growth can end as soon as the test is sure to fail.
    /// Otherwise the ordered phase in a field would spend its time on clusters that never flip.
    std::int64_t hopeless_size(Site seed, double uniform) const {
        const auto never = static_cast<double>(cells_.shape().sites() + 1);
        const double cost = cost_of_up_site_ * Cells::unmarked_spin[cells_.data()[seed]];
        return static_cast<std::int64_t>(cost > 0 ? std::min(never, 2 - std::log(uniform) / cost)
                                                  : never);
    }

    // As in ClusterGrower, nothing branches on whether a neighbour joins.
    Cluster grow(Site seed, std::int64_t largest, Stream& shared_stream) {
        Stream stream = shared_stream;
        std::uint8_t* const cells = cells_.data();
        const std::span<const Bond> bonds = bonds_;
        Site* const members = members_.get();
        members[0] = seed;
        cells[seed] |= Cells::marked;

        Site* end = members + 1;
        for (const Site* next = members; next != end && end - members < largest; ++next) {
            const Site site = *next;
            const unsigned spin = cells[site] & Cells::up;
            const Neighbours::BothWays* const steps = neighbours_.of(site);
            for (const Bond bond : bonds) {
                const auto try_bond = [&](Site neighbour, std::uint32_t random) {
                    const unsigned cell = cells[neighbour];
                    const bool fits = (cell & (Cells::marked | Cells::up)) == (spin ^ bond.unlike);
                    const std::size_t joins = unsigned{fits} & unsigned{random < bond.chance};
                    cells[neighbour] = cell + joins * Cells::marked;
                    *end = neighbour;
                    end += joins;
                };
                const Word random = stream.next();
                try_bond(site + steps[bond.coupling][0], random);
                try_bond(site + steps[bond.coupling][1], random >> 32);
            }
        }
        shared_stream = stream;
        return {members, end};
    }

    double cost_of(Cluster cluster) const {
        const std::uint8_t* const cells = cells_.data();
        double sum = 0;
        for (const Site site : cluster) {
            sum += (2 * (cells[site] & Cells::up) - 1) * neighbours_.unbonded_field(cells, site);
        }
        return 2 * beta_ * sum;
    }

    double beta_;
    /// 0 unless a cluster's spins are parallel and only the field enters its test.
    double cost_of_up_site_ = 0;
    Neighbours neighbours_;
    std::vector<Bond> bonds_;
    std::unique_ptr<Site[]> members_;
};

}  // namespace annni
