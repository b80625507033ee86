#pragma once

// What the observables `order` and `correlation` store, for those who read it.

#include <cmath>

#include "annni/model/waves.hpp"
#include "simulation/observables/observable.hpp"

namespace annni {

/// The estimator that gives N times the order of the job's samples: `abs_m`, `peak_amplitude` or
/// `order`. It is empty if nothing can order. A job from an older archive may lack it.
std::string_view order_estimator(const Job& job);

/// The waves over which that is the largest amplitude.
std::vector<WaveGroup> ordering_waves(const Job& job);

/// The columns of `correlation`. They hold |A|² at one wave vector that was drawn at random, and
/// beside it, over the chance of that draw (a Horvitz–Thompson estimator). The mean over all
/// samples, with 0 for those that drew another, is then ⟨|A|²⟩ for whichever k turns out to matter.
struct WaveProbe {
    /// `beside` is the first of one column an axis.
    enum Column { wave, amplitude, beside };

    /// In the column `wave`, for a sample that drew none.
    static constexpr std::int32_t skipped = -1;
    /// The others hold |A| / N in steps of this.
    static constexpr double step = 0x1p-24;

    static std::int32_t encode(double power, double sites) {
        return static_cast<std::int32_t>(
            std::lround(std::min(std::sqrt(power) / sites / step, 0x1p31 - 1)));
    }
    static double power(std::int32_t column, double sites) {
        return (column * step * sites) * (column * step * sites);
    }
};

}  // namespace annni
