#include "annni/statistics/power_law.hpp"

#include "annni/statistics/significance.hpp"

namespace annni {
namespace {

double log_weight(AtSize datum) {
    return std::pow(datum.quantity.value / datum.quantity.error, 2);
}

/// A straight line through the logarithms. It is linear in them, so that their resampled errors
/// carry over exactly.
PowerLaw fit_all_sizes(std::span<const AtSize> data) {
    double weight = 0;
    double mean_x = 0;
    double mean_y = 0;
    for (const AtSize& datum : data) {
        weight += log_weight(datum);
        mean_x += log_weight(datum) / weight * (std::log(datum.size) - mean_x);
        mean_y += log_weight(datum) / weight * (std::log(datum.quantity.value) - mean_y);
    }
    double xx = 0;
    double xy = 0;
    double yy = 0;
    for (const AtSize& datum : data) {
        const double x = std::log(datum.size) - mean_x;
        const double y = std::log(datum.quantity.value) - mean_y;
        xx += log_weight(datum) * x * x;
        xy += log_weight(datum) * x * y;
        yy += log_weight(datum) * y * y;
    }
    const double slope = xy / xx;
    const double chi2 = std::max(0.0, yy - slope * xy);
    const int degrees = static_cast<int>(data.size()) - 2;
    return {.exponent = {slope, 1 / std::sqrt(xx)},
            .prefactor = std::exp(mean_y - slope * mean_x) *
                         Estimate{1, std::sqrt(1 / weight + mean_x * mean_x / xx)},
            .range = {data.front().size, data.back().size, chi2, degrees}};
}

}  // namespace

PowerLaw fit_power_law(std::span<const AtSize> data) {
    const PowerLaw fit = fit_all_sizes(data);
    return fit.range.acceptable() || data.size() <= 3 ? fit : fit_power_law(data.subspan(1));
}

Estimate local_exponent(AtSize smaller, AtSize larger) {
    const AtSize pair[] = {smaller, larger};
    return fit_all_sizes(pair).exponent;
}

bool grows_faster_than_power(std::span<const AtSize> data) {
    if (data.size() < 3) {
        return false;
    }
    const std::size_t half = (data.size() + 1) / 2;
    const Estimate first = fit_all_sizes(data.first(half)).exponent;
    const Estimate last = fit_all_sizes(data.last(half)).exponent;
    // A size that is in both halves raises one exponent as it lowers the other.
    const double variance =
        (first.error * first.error + last.error * last.error) * (data.size() % 2 == 1 ? 1.5 : 1);
    return last.value - first.value > std::max(0.3, significant_errors * std::sqrt(variance));
}

}  // namespace annni
