#pragma once

#include <algorithm>
#include <span>

namespace annni {

/// τ_int = ½ + Σ C(t), in samples, summed up to the first lag t ≥ 8 τ_int, or further if C
/// has a weak, slow tail.
struct IntegratedTime {
    double tau_int = 0.5;
    /// The last lag in the sum.
    int window = 0;
    /// False if the series is constant or ends before such a lag; tau_int is then a lower bound.
    /// A closed window alone proves little: trust it once the series is some 100 τ_int long.
    bool window_closed = false;

    /// How long the series remembers, on the scale of τ_int: more, if it has such a tail.
    double memory() const { return std::max(tau_int, window / 10.0); }
};

/// Gives the same bits on every processor.
IntegratedTime integrated_time(std::span<const double> series);

}  // namespace annni
