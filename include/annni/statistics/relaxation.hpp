#pragma once

#include <cstdint>
#include <vector>

#include "annni/statistics/autocorrelation.hpp"
#include "annni/statistics/jackknife.hpp"

namespace annni {

/// How C(t) decays, with times in samples.
struct Relaxation {
    struct Lag {
        double t = 0;
        Estimate c;
        /// Unknown beyond the fitted range.
        double fit = unknown;
    };

    /// Unknown if its window never closes.
    Estimate tau_int;
    /// From A exp(−(t/τ)^γ) with γ ≤ 1, fitted as far as C is above its noise. That takes three
    /// lags.
    Estimate tau;
    Estimate stretch;
    /// The fit failed, or misses C by more than both 0.05 and three errors.
    bool poor_fit = false;
    /// Covers the window and the fitted range.
    std::vector<Lag> curve;
};

Relaxation relaxation(const Autocorrelation& autocorrelation, int blocks);

/// How many blocks of that many samples are long enough to be independent: 8, 16, 32 or 64.
int independent_blocks(std::int64_t samples, double tau_int);

/// Whether there are 100 samples that span 100 τ_int. Fewer underestimate τ_int and all errors.
bool long_enough(std::int64_t samples, IntegratedTime time);

}  // namespace annni
