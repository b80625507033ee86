#include <algorithm>
#include <cmath>

#include "updates/cells.hpp"

namespace annni {
namespace {

/// Metropolis on a uniformly random site: the paper's single spin flip. A step is one attempt.
///
/// Most attempts fail, so each site keeps a summary of its neighbours, which only a flip updates.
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
        const std::int64_t attempts = std::max<std::int64_t>(
            0, std::min((goal.steps - tally.steps).value, goal.considered - tally.considered));
        const std::int64_t accepted = flips_often_ ? attempt_flips<true>(attempts, random.stream)
                                                   : attempt_flips<false>(attempts, random.stream);
        flips_often_ = 3 * accepted > attempts;
        tally.accepted += accepted;
        tally.steps += Steps(attempts);
        tally.considered += attempts;
        tally.attempted += attempts;
    }

    void set_spins(const Spins& spins) override {
        cells_.set_spins(spins);
        std::ranges::fill(summaries_, 0);
        for (Site site = 0; site < summaries_.size(); ++site) {
            const unsigned cell = cells_.data()[site];
            tell_neighbours(site, cell, cell & Cells::up, summaries_.data());
        }
    }

  private:
    static constexpr unsigned summary(unsigned up, unsigned nearest_up, unsigned axial_up) {
        return up + 2 * axial_up + 8 * nearest_up;
    }

    /// `change` is +1 for a spin that has turned up, −1 for one that has turned down, or 0.
    void tell_neighbours(Site site, unsigned cell, unsigned change, std::uint8_t* summaries) const {
        const Cells::Offsets& offsets = cells_.offsets(cell);
        summaries[site] += summary(change, 0, 0);
        for (int i = 0; i < Cells::neighbours(dimension); ++i) {
            summaries[site + offsets[i]] +=
                i < Cells::first_nearest ? summary(0, 0, change) : summary(0, change, 0);
        }
    }

    // The stream is copied to registers, because a store of a byte could alias it.
    template <bool branch_free>
    std::int64_t attempt_flips(std::int64_t attempts, Stream& shared_stream) {
        Stream stream = shared_stream;
        std::uint8_t* const cells = cells_.data();
        std::uint8_t* const summaries = summaries_.data();
        const auto sites = static_cast<Site>(summaries_.size());
        std::int64_t accepted = 0;
        for (; attempts > 0; --attempts) {
            const auto [site, uniform] = stream.pick(sites);
            const unsigned flips = uniform < flip_[summaries[site]].value;
            if (branch_free || flips != 0) {
                const unsigned cell = cells[site];
                cells[site] = cell ^ flips;
                tell_neighbours(site, cell, flips - 2 * (cell & flips), summaries);
                accepted += flips;
            }
        }
        shared_stream = stream;
        return accepted;
    }

    /// Then a branch on the flip is too hard to predict. Both loops give the same chain.
    bool flips_often_ = false;
    std::vector<std::uint8_t> summaries_;
    std::array<Threshold, 8 * (2 * dimension + 1)> flip_;
};

}  // namespace

std::unique_ptr<Update> make_ssf(const UpdateSettings& settings) {
    return make_for_dimension<SingleSpinFlip>(settings);
}

}  // namespace annni
