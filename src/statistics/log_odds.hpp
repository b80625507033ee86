#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "annni/statistics/jackknife.hpp"
#include "annni/statistics/scaling_form.hpp"

namespace annni {

// A step from 0 to 1 is nearly a straight line in ln(R / (1 − R)), so that low polynomials fit it.

inline double log_odds(double probability) {
    return std::log(probability / (1 - probability));
}

inline double from_log_odds(double odds) {
    return 1 / (1 + std::exp(-odds));
}

/// Log odds further than this from the middle of the step rest on a few rare events.
inline constexpr double widest_log_odds = 4;

/// The data that have an error and whose log odds lie within `reach` of those of `probability`.
std::vector<const ScanDatum*> on_slope(std::span<const ScanDatum> data, double probability,
                                       double reach);

/// A column for each datum.
Replicas log_odds_of(std::span<const ScanDatum* const> data);

/// Σ coefficients[k] x^k
inline double polynomial(std::span<const double> coefficients, double x) {
    double sum = 0;
    for (std::size_t k = coefficients.size(); k-- > 0;) {
        sum = sum * x + coefficients[k];
    }
    return sum;
}

}  // namespace annni
