#pragma once

#include <functional>
#include <span>
#include <vector>

namespace annni {

/// A smooth function that is known from data: its value at x on each jackknife replica.
using NoisyCurve = std::function<std::vector<double>(double x)>;

NoisyCurve difference(NoisyCurve minuend, NoisyCurve subtrahend);

// Each `step` is that of a central difference, and should be small on the curve's own scale.

NoisyCurve derivative(NoisyCurve curve, double step);

/// Where each replica vanishes. Empty unless the whole changes sign between `low` and `high`, and
/// does so with a slope that noise cannot explain.
std::vector<double> find_zero(const NoisyCurve& curve, double low, double high, double step);

/// Each replica's value at its own x. Empty if `x` is.
std::vector<double> values_at(const NoisyCurve& curve, std::span<const double> x, double step);

}  // namespace annni
