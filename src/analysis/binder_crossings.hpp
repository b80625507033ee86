#pragma once

#include <span>
#include <string>

#include "analysis/flags.hpp"
#include "analysis/thermal_curves.hpp"

namespace annni::analysis {

struct Crossing {
    Estimate temperature;
    Estimate binder;
    /// Why there is none, and what to run.
    Flags flags;
    std::string advice;
};

/// Where the larger size's Binder cumulant falls below the smaller one's.
Crossing binder_crossing(const ThermalCurves& smaller, const ThermalCurves& larger);

struct Transition {
    Estimate tc;
    Estimate nu;
    Estimate binder;
    int smallest_size = 0;
    int largest_size = 0;
    double chi2_dof = unknown;
    Flags flags;
};

/// Finds the T near `crossing` at which the sizes' cumulants are U* + b L^(−ω), and ν from their
/// slopes there. It uses the sizes whose histograms reach that T; two of them at least.
Transition fit_transition(std::span<const ThermalCurves> sizes, int dimension, double crossing);

}  // namespace annni::analysis
