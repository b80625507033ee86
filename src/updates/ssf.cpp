#include <algorithm>
#include <cmath>

#include "updates/cells.hpp"

namespace annni {
namespace {

/// Metropolis on a uniformly random site: the paper's single spin flip. A step is one attempt.
template <int dimension>
class SingleSpinFlip : public CellUpdate {
  public:
    explicit SingleSpinFlip(const UpdateSettings& settings) : CellUpdate(settings.shape) {
        for (int nearest = 0; nearest <= 2 * dimension; ++nearest) {
            for (int axial = 0; axial <= 2; ++axial) {
                const Threshold flip(
                    std::exp(-flip_cost(settings.model, dimension, nearest, axial)));
                flip_[index(0, nearest, axial)] = flip;
                flip_[index(1, 2 * dimension - nearest, 2 - axial)] = flip;
            }
        }
    }

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        const std::int64_t attempts = std::max<std::int64_t>(
            0, std::min((goal.steps - tally.steps).value, goal.considered - tally.considered));
        tally.accepted += attempt_flips(attempts, random.stream);
        tally.steps += Steps(attempts);
        tally.considered += attempts;
        tally.attempted += attempts;
    }

  private:
    static constexpr unsigned index(unsigned spin, unsigned nearest_up, unsigned axial_up) {
        return spin + 2 * (axial_up + 4 * nearest_up);
    }

    // Without branches, and with the stream in registers: a store of a byte could alias it.
    std::int64_t attempt_flips(std::int64_t attempts, Stream& shared_stream) {
        Stream stream = shared_stream;
        std::uint8_t* const cells = cells_.data();
        const auto sites = static_cast<Site>(cells_.shape().sites());
        std::int64_t accepted = 0;
        for (; attempts > 0; --attempts) {
            const Stream::Pick pick = stream.pick(sites);
            const unsigned cell = cells[pick.index];
            const Cells::Offsets& offsets = cells_.offsets(cell);
            const auto count_up = [&](int first, int end) {
                unsigned sum = 0;
                for (int i = first; i < end; ++i) {
                    sum += cells[pick.index + offsets[i]] & Cells::up;
                }
                return sum;
            };
            const unsigned axial_up = count_up(0, Cells::first_nearest);
            const unsigned nearest_up =
                count_up(Cells::first_nearest, Cells::neighbours(dimension));
            const unsigned flips =
                pick.remainder < flip_[index(cell & Cells::up, nearest_up, axial_up)].value;
            cells[pick.index] = cell ^ flips;
            accepted += flips;
        }
        shared_stream = stream;
        return accepted;
    }

    std::array<Threshold, 8 * (2 * dimension + 1)> flip_;
};

}  // namespace

std::unique_ptr<Update> make_ssf(const UpdateSettings& settings) {
    return make_for_dimension<SingleSpinFlip>(settings);
}

}  // namespace annni
