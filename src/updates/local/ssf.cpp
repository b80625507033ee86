#include <algorithm>
#include <cmath>
#include <utility>

#include "updates/cells.hpp"

namespace annni {
namespace {

std::int64_t attempts_left(const Tally& tally, Goal goal) {
    return std::max<std::int64_t>(
        0, std::min((goal.steps - tally.steps).value, goal.considered - tally.considered));
}

void count_attempts(Tally& tally, std::int64_t attempts, std::int64_t accepted) {
    tally.accepted += accepted;
    tally.steps += Steps(attempts);
    tally.considered += attempts;
    tally.attempted += attempts;
}

/// Metropolis on a uniformly random site: the paper's single spin flip. A step is one attempt.
///
/// Where most attempts fail, each site keeps a summary (its spin, and how many neighbours of each
/// kind are up), which only a flip updates. Where many succeed, it is faster to read the neighbours
/// each time. Both give the same chain.
template <int dimension>
class SingleSpinFlip : public CellUpdate {
  public:
    explicit SingleSpinFlip(const UpdateSettings& settings)
        : CellUpdate(settings.shape), summaries_(settings.shape.sites()) {
        for (int nearest = 0; nearest <= 2 * dimension; ++nearest) {
            for (int axial = 0; axial <= 2; ++axial) {
                const Threshold flip(
                    std::exp(-flip_cost(settings.model, dimension, nearest, axial)));
                flip_[summary(0, nearest, axial)] = flip;
                flip_[summary(1, 2 * dimension - nearest, 2 - axial)] = flip;
            }
        }
    }

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        const std::int64_t attempts = attempts_left(tally, goal);
        const std::int64_t accepted = flips_often_ ? attempt_by_neighbours(attempts, random.stream)
                                                   : attempt_by_summaries(attempts, random.stream);
        choose_loop(attempts, accepted);
        count_attempts(tally, attempts, accepted);
    }

    void set_spins(const Spins& spins) override {
        cells_.set_spins(spins);
        summaries_current_ = false;
    }

  private:
    static constexpr unsigned summary(unsigned up, unsigned nearest_up, unsigned axial_up) {
        return up + 2 * axial_up + 8 * nearest_up;
    }

    /// Decides only every few sweeps, since new summaries cost as much as one.
    void choose_loop(std::int64_t attempts, std::int64_t accepted) {
        recent_.attempted += attempts;
        recent_.accepted += accepted;
        if (recent_.attempted >= 4 * std::ssize(summaries_)) {
            flips_often_ = 3 * recent_.accepted > recent_.attempted;
            recent_ = {};
        }
    }

    // Both loops copy the stream to registers, because a store of a byte could alias it.
    std::int64_t attempt_by_neighbours(std::int64_t attempts, Stream& shared_stream) {
        summaries_current_ = false;
        Stream stream = shared_stream;
        std::uint8_t* const cells = cells_.data();
        const auto sites = static_cast<Site>(summaries_.size());
        std::int64_t accepted = 0;
#pragma GCC unroll 2
        for (; attempts > 0; --attempts) {
            const auto [site, uniform] = stream.pick(sites);
            std::uint8_t* const cell = cells + site;
            const Cells::Offsets& offsets = cells_.offsets(*cell);
            // No cell is marked, so the two lowest bits can count three spins.
            const auto up_among = [&](int first, int count) {
                std::uint8_t sum = 0;
                for (int i = first; i < first + count; ++i) {
                    sum += cell[offsets[i]];
                }
                return sum & 3U;
            };
            const unsigned nearest_up = up_among(Cells::first_nearest, dimension) +
                                        up_among(Cells::first_nearest + dimension, dimension);
            const Threshold flip = flip_[summary(*cell & Cells::up, nearest_up, up_among(0, 2))];
            const unsigned flips = uniform < flip.value;
            *cell ^= flips;
            accepted += flips;
        }
        shared_stream = stream;
        return accepted;
    }

    std::int64_t attempt_by_summaries(std::int64_t attempts, Stream& shared_stream) {
        Stream stream = shared_stream;
        std::uint8_t* const cells = cells_.data();
        std::uint8_t* const summaries = summaries_.data();
        const auto sites = static_cast<Site>(summaries_.size());
        if (!std::exchange(summaries_current_, true)) {
            std::fill_n(summaries, sites, 0);
            for (Site site = 0; site < sites; ++site) {
                update_summaries(cells[site], cells[site] & Cells::up, summaries + site);
            }
        }
        std::int64_t accepted = 0;
#pragma GCC unroll 2
        for (; attempts > 0; --attempts) {
            const auto [site, uniform] = stream.pick(sites);
            if (uniform < flip_[summaries[site]].value) {
                const unsigned cell = cells[site];
                cells[site] = cell ^ Cells::up;
                update_summaries(cell, 1 - 2 * (cell & Cells::up), summaries + site);
                ++accepted;
            }
        }
        shared_stream = stream;
        return accepted;
    }

    /// `change` is +1 for a spin that has turned up, −1 for one that has turned down, or 0.
    void update_summaries(unsigned cell, unsigned change, std::uint8_t* own_summary) const {
        const Cells::Offsets& offsets = cells_.offsets(cell);
        *own_summary += summary(change, 0, 0);
        for (int i = 0; i < Cells::neighbours(dimension); ++i) {
            own_summary[offsets[i]] +=
                i < Cells::first_nearest ? summary(0, 0, change) : summary(0, change, 0);
        }
    }

    Tally recent_;
    bool flips_often_ = false;
    bool summaries_current_ = false;
    std::vector<std::uint8_t> summaries_;
    std::array<Threshold, 8 * (2 * dimension + 1)> flip_;
};

/// The same move for any model.
class AnyModelSpinFlip : public CellUpdate {
  public:
    explicit AnyModelSpinFlip(const UpdateSettings& settings)
        : CellUpdate(settings.shape),
          beta_(settings.model.beta()),
          neighbours_(*settings.other, settings.shape, without_bonds(*settings.other)) {}

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        const std::int64_t attempts = attempts_left(tally, goal);
        const auto sites = static_cast<Site>(cells_.shape().sites());
        std::uint8_t* const cells = cells_.data();
        Stream stream = random.stream;
        std::int64_t accepted = 0;
        for (std::int64_t attempt = 0; attempt < attempts; ++attempt) {
            const auto [site, uniform] = stream.pick(sites);
            const unsigned cell = cells[site];
            cells[site] = cell | Cells::marked;
            const double held_by =
                Cells::unmarked_spin[cell] * neighbours_.unbonded_field(cells, site);
            const unsigned flips = uniform < chance_against(held_by).value;
            cells[site] = cell ^ flips;
            accepted += flips;
        }
        random.stream = stream;
        count_attempts(tally, attempts, accepted);
    }

  private:
    struct Chance {
        double field = 0;
        Threshold flip{1.0};
    };
    static constexpr int hash_bits = 10;

    static std::vector<PairCoupling> without_bonds(const Hamiltonian& hamiltonian) {
        std::vector<PairCoupling> couplings = bond_plan(BondRule::ph, hamiltonian).pairs;
        for (PairCoupling& coupling : couplings) {
            coupling.bonded_j = 0;
        }
        return couplings;
    }

    /// Most models have few values of the local field, so a hash table spares the exponential.
    Threshold chance_against(double field) {
        Chance& known =
            chances_[std::bit_cast<Word>(field) * 0x9e3779b97f4a7c15 >> (word_bits - hash_bits)];
        if (known.field != field) [[unlikely]] {
            known = {field, Threshold(std::exp(-2 * beta_ * field))};
        }
        return known.flip;
    }

    double beta_;
    Neighbours neighbours_;
    std::array<Chance, 1 << hash_bits> chances_;
};

}  // namespace

UpdateKind ssf_update() {
    return {.name = "ssf",
            .make = make_for_model<SingleSpinFlip, AnyModelSpinFlip>,
            .revision = 1,
            .pace = Pace::single_spin,
            .ns_per_site = 4,
            .z = 2.17,
            .other_problem = samples_any_model,
            .colour = "#000000",
            .marker = "s",
            .place = 1};
}

}  // namespace annni
