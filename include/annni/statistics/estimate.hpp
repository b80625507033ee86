#pragma once

#include <cmath>
#include <limits>

namespace annni {

/// Stands for what cannot be estimated. It spreads through arithmetic, and tables leave it empty.
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// A value with its standard error.
struct Estimate {
    double value = unknown;
    double error = unknown;

    bool known() const { return std::isfinite(value) && std::isfinite(error); }
    /// Whether it is more than that many errors away from 0.
    bool exceeds(double errors) const { return std::abs(value) > errors * error; }
    friend Estimate operator*(double factor, Estimate estimate) {
        return {factor * estimate.value, std::abs(factor) * estimate.error};
    }
};

}  // namespace annni
