#include "annni/statistics/noisy_curve.hpp"

#include <algorithm>

#include "annni/statistics/jackknife.hpp"
#include "annni/statistics/significance.hpp"

namespace annni {

NoisyCurve difference(NoisyCurve minuend, NoisyCurve subtrahend) {
    return [minuend = std::move(minuend), subtrahend = std::move(subtrahend)](double x) {
        std::vector<double> values = minuend(x);
        std::ranges::transform(values, subtrahend(x), values.begin(), std::minus());
        return values;
    };
}

NoisyCurve derivative(NoisyCurve curve, double step) {
    return [curve = std::move(curve), step](double x) {
        std::vector<double> slopes = curve(x + step);
        std::ranges::transform(
            slopes, curve(x - step), slopes.begin(),
            [=](double right, double left) { return (right - left) / (2 * step); });
        return slopes;
    };
}

std::vector<double> find_zero(const NoisyCurve& curve, double low, double high, double step) {
    const double at_low = curve(low).front();
    if (!(low < high && at_low * curve(high).front() <= 0)) {
        return {};
    }
    // Bisection comes close, and one of Newton's steps then takes each replica to its own zero.
    while (high - low > step / 16) {
        const double middle = (low + high) / 2;
        (at_low * curve(middle).front() > 0 ? low : high) = middle;
    }
    const std::vector<double> slope = derivative(curve, step)(low);
    if (!jackknife(slope).exceeds(significant_errors)) {
        return {};
    }
    std::vector<double> zeros = curve(low);
    for (double& zero : zeros) {
        zero = low - zero / slope.front();
    }
    return zeros;
}

std::vector<double> values_at(const NoisyCurve& curve, std::span<const double> x, double step) {
    if (x.empty()) {
        return {};
    }
    std::vector<double> values = curve(x.front());
    const double slope = derivative(curve, step)(x.front()).front();
    for (std::size_t replica = 0; replica < values.size(); ++replica) {
        values[replica] += slope * (x[replica] - x.front());
    }
    return values;
}

}  // namespace annni
