#pragma once

#include "analysis/scans/scans.hpp"
#include "analysis/scans/thermal_curves.hpp"

namespace annni::analysis {

struct Peak {
    Estimate temperature;
    Estimate height;
    /// Why there is none, and what to run.
    Verdict verdict;
};

/// The maximum of one size's curve. `name` is the quantity's, for the advice.
Peak find_peak(const ThermalCurves& curves, Segment::Quantity quantity, Magnitude magnitude,
               std::string_view name);

/// The maximum of the specific heat, and every other peak that a clear dip sets apart from it,
/// from the coldest to the hottest.
std::vector<Peak> heat_peaks(const ThermalCurves& curves);

}  // namespace annni::analysis
