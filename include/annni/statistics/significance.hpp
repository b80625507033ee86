#pragma once

#include <algorithm>

#include "annni/statistics/estimate.hpp"

namespace annni {

/// Whether chance gives a larger χ² at least 1% of the time. True without degrees of freedom.
bool acceptable_fit(double chi2, int degrees_of_freedom);

/// The chance that the ratio of two estimates of one variance exceeds `ratio` (Fisher's F).
double variance_ratio_chance(double ratio, double upper_degrees, double lower_degrees);

/// A term stays in a fit if it is this many errors from 0, which chance does 1% of the time.
inline constexpr double significant_errors = 2.6;

/// Widens the error by the distance to what another reasonable fit gives, and at least to that
/// fit's own error.
inline Estimate allowing_for(Estimate estimate, Estimate alternative) {
    if (alternative.known()) {
        estimate.error = std::max(std::hypot(estimate.error, alternative.value - estimate.value),
                                  alternative.error);
    }
    return estimate;
}

}  // namespace annni
