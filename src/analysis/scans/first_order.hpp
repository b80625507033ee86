#pragma once

// A first-order transition shows as two peaks in the energy's histogram, with a valley between them
// that deepens with L (Lee and Kosterlitz, Phys. Rev. Lett. 65, 137).

#include "analysis/scans/thermal_curves.hpp"

namespace annni::analysis {

/// The smoothed distribution of the energy per site, at one temperature.
struct EnergyHistogram {
    double temperature = unknown;
    std::vector<double> energies;
    Replicas densities;

    EnergyHistogram() = default;
    /// Empty if no segment covers the temperature.
    EnergyHistogram(const ThermalCurves& curves, double at);

    /// The logarithm of the two peaks' geometric mean over the valley. Unknown without a valley.
    Estimate barrier() const;
};

/// From the barriers of the sizes, the largest last.
bool barrier_deepens(std::span<const Estimate> barriers);

}  // namespace annni::analysis
