#pragma once

#include <optional>
#include <span>
#include <vector>

#include "annni/statistics/estimate.hpp"
#include "annni/statistics/fit_range.hpp"

namespace annni {

/// A probability R that becomes a step at a threshold, at one size and one value x of a parameter.
struct ScanDatum {
    int size = 0;
    double x = 0;
    /// On each jackknife replica.
    std::vector<double> probability;
};

/// The value of R at the threshold.
struct CriticalValue {
    double probability = 0.5;
    /// Otherwise it is a guess, and the fit finds it from the crossing of the curves.
    bool exact = false;
};

/// A fit of R = f((x − threshold) L^(1/ν)), with the corrections to scaling that the data show.
struct ScalingForm {
    struct Collapse {
        bool used = false;
        double scaled = unknown;
        /// R less the corrections, and f.
        double corrected = unknown;
        double fit = unknown;
    };

    Estimate threshold;
    Estimate nu;
    FitRange range;
    /// One for each datum.
    std::vector<Collapse> collapse;
};

// The data are ordered by size, then by x.

/// Nothing unless three sizes have two values each on the slope of their step.
std::optional<ScalingForm> fit_scaling_form(std::span<const ScanDatum> data,
                                            CriticalValue critical);

/// Where one size's R equals `probability`, within its range of x.
Estimate where_reached(std::span<const ScanDatum> one_size, double probability);

/// Where the R of two sizes cross, near `probability` and within both ranges of x.
Estimate where_crossed(std::span<const ScanDatum> one_size, std::span<const ScanDatum> other_size,
                       double probability);

}  // namespace annni
