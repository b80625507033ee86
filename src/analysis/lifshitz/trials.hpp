#pragma once

// Carries systematic errors through the same arithmetic as the jackknife's replicas.

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "annni/statistics/estimate.hpp"
#include "annni/statistics/noisy_curve.hpp"

namespace annni::analysis {

/// The steps towards a Lifshitz point that could as well be taken another way.
enum class Alternative {
    half_range,        ///< fit 1/S(k) over half the range of k
    without_k0,        ///< leave k = 0 out of that fit
    lifshitz_eta,      ///< find T_c with the Lifshitz point's own η
    temperature_line,  ///< interpolate in T by a straight line
    kappa_line,        ///< likewise in κ
    largest_size,      ///< do not extrapolate in L
    count
};

/// A quantity on the whole data, on each jackknife replica, and last under each Alternative.
using Trials = std::vector<double>;

/// From its value on each replica. No alternative changes it yet.
Trials trials_from(std::vector<double> replicas);

double& under(Alternative alternative, Trials& trials);

/// The error adds, in quadrature, the jackknife's and the shift under each alternative.
Estimate with_all_errors(const Trials& trials);

/// A function that is known at some ascending values of x.
struct SampledFunction {
    /// Some consecutive ones among them, both ends included.
    struct Range {
        std::size_t first = 0;
        std::size_t last = 0;
    };

    std::vector<double> x;
    std::vector<Trials> y;

    /// The two values next to `where`. This and line() need two values or more.
    Range neighbours(double where) const;
    /// The straight line through them, on the whole data.
    double line(double where) const;
    /// Widens a range of two by the nearer of the next values, which must exist.
    Range at_least_three(Range range) const;
    /// The parabola that fits the range. Under `straight` it is shifted to meet line(where).
    std::optional<NoisyCurve> parabola(Range range, double where, Alternative straight) const;
};

}  // namespace annni::analysis
