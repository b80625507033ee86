#include "annni/statistics/tails.hpp"

#include <algorithm>
#include <numeric>

namespace annni {

double growth_with_smooth_tails(std::span<double> values, std::size_t tail, Bounds bounds,
                                const std::function<double(double)>& influence) {
    if (tail == 0 || values.size() < 2 * tail + 2) {
        return 1;
    }
    // Sorted into the lower tail, the middle with its two ends in place, and the upper tail.
    const auto middle = values.subspan(tail, values.size() - 2 * tail);
    std::ranges::nth_element(values, middle.begin());
    std::nth_element(middle.begin() + 1, middle.end() - 1, values.end());

    double mean = 0;
    for (const double value : values) {
        mean += influence(value) / std::ssize(values);
    }
    const auto square = [&](double value) { return std::pow(influence(value) - mean, 2); };
    const auto squares_of = [&](std::span<double> part) {
        return std::accumulate(part.begin(), part.end(), 0.0,
                               [&](double sum, double value) { return sum + square(value); });
    };
    const auto smooth_squares_of = [&](std::span<double> part, double threshold) {
        constexpr int steps = 160;
        constexpr double step = 0.125;
        const double excess = std::accumulate(part.begin(), part.end(), 0.0) / tail - threshold;
        double integral = 0;
        for (int i = 0; i < steps; ++i) {
            const double x = (i + 0.5) * step;
            integral += step * std::exp(-x) *
                        square(std::clamp(threshold + x * excess, bounds.lowest, bounds.highest));
        }
        return tail * integral;
    };
    const double central = squares_of(middle);
    const double seen = central + squares_of(values.first(tail)) + squares_of(values.last(tail));
    const double smooth = central + smooth_squares_of(values.first(tail), middle.front()) +
                          smooth_squares_of(values.last(tail), middle.back());
    return seen > 0 ? std::sqrt(smooth / seen) : 1;
}

}  // namespace annni
