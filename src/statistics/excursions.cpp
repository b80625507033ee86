#include "annni/statistics/excursions.hpp"

#include <cmath>
#include <numeric>

namespace annni {

double effective_excursions(const Chains& chains, double stretch) {
    const std::vector<double>& values = chains.values;
    const std::int64_t length = std::max<std::int64_t>(1, std::llround(stretch));
    if (std::ssize(values) < length) {
        return 0;
    }
    // Measured from one of the values, a constant series is exactly 0.
    const auto sum_of = [origin = values.front()](auto first, auto last) {
        return std::accumulate(first, last, 0.0,
                               [=](double sum, double value) { return sum + (value - origin); });
    };
    const double mean = sum_of(values.begin(), values.end()) / std::ssize(values);
    double squares = 0;
    double fourth_powers = 0;
    for (auto first = values.begin(); values.end() - first >= length; first += length) {
        const double deviation = sum_of(first, first + length) / length - mean;
        squares += deviation * deviation;
        fourth_powers += deviation * deviation * (deviation * deviation);
    }
    return fourth_powers > 0 ? squares * squares / fourth_powers : 0;
}

}  // namespace annni
