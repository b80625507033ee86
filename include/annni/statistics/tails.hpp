#pragma once

#include <functional>
#include <span>

#include "annni/statistics/estimate.hpp"

namespace annni {

/// The bounds within which a quantity can lie.
struct Bounds {
    double lowest = -HUGE_VAL;
    double highest = HUGE_VAL;
};

/// By how much the standard deviation of influence(value) grows if the values' two tails, of `tail`
/// values each, are replaced by exponential ones of the same means (peaks over a threshold).
///
/// A higher moment owes its error to the few most extreme values. A run that drew too few of them
/// is wrong and precise at once, but the mean of a tail does not share that fault. It reorders the
/// values.
double growth_with_smooth_tails(std::span<double> values, std::size_t tail, Bounds bounds,
                                const std::function<double(double)>& influence);

}  // namespace annni
