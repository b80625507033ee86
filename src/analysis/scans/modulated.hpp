#pragma once

// What it takes to trust a transition into an order at some k ≠ 0.

#include "analysis/scans/transition.hpp"

namespace annni::analysis {

/// Whether a symmetry of the model makes the two one wave vector, even if the shape lacks it.
bool same_order(const Point& lattice, Wave wave, Shape other_shape, Wave other);

/// The symmetry of that order decides its class.
Onset modulated_onset(const Point& lattice, Wave wave);

/// In 2D, a wave vector that can vary continuously gives a floating phase, whose cumulants merge
/// instead of crossing.
bool may_float(const Point& lattice, Wave wave);

/// Names lattices of this shape that hold the wave vector at which S(k) peaks at that temperature,
/// as this size shows it: "L = 10, 20, 30".
std::string sizes_that_fit(const ThermalCurves& curves, Wave wave, double temperature);

/// A lattice whose wave is off the peak of S(k) orders at too low a temperature, and all that hold
/// that wave agree on it. This is by how much; it is infinite if the wave is too far off to tell,
/// and unknown if S(k) beside it is.
double detuning_shift(const ThermalCurves& curves, Wave wave, double temperature);

/// Where another wave takes over from that of the ground state, if the scan passes such a place
/// within the ordered region.
Estimate lock_in_temperature(const ThermalCurves& curves);

}  // namespace annni::analysis
