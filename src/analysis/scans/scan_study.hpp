#pragma once

#include "analysis/scans/first_order.hpp"
#include "analysis/scans/peaks.hpp"
#include "analysis/scans/transition.hpp"

namespace annni::analysis {

/// What one size of a temperature scan shows.
struct SizeStudy {
    const ThermalCurves* curves = nullptr;
    /// The next smaller size that it can be compared with, and their crossing.
    const ThermalCurves* previous = nullptr;
    Crossing crossing;
    /// The highest of the specific heat, and all of them.
    Peak heat;
    std::vector<Peak> heat_peaks;
    Peak susceptibility;
    /// At the transition.
    std::optional<Wave> wave;
    /// The peak of the specific heat that is nearest to the transition, and the histogram there.
    Estimate t_nearest_peak;
    EnergyHistogram histogram;
    Estimate lock_in;
};

/// Which order sets in along a temperature scan, and where.
struct ScanStudy {
    std::vector<SizeStudy> sizes;
    /// Absent if the scan shows no order.
    std::optional<Onset> onset;
    Transition transition;
    Estimate lock_in;
    std::string advice;
};

/// The sizes ascend. The result refers to them.
ScanStudy study_scan(std::span<const ThermalCurves> sizes, const Geometry& geometry);

}  // namespace annni::analysis
