#pragma once

#include <span>
#include "analysis/scans/scans.hpp"
#include "analysis/scans/thermal_curves.hpp"
#include "annni/statistics/fit_range.hpp"

namespace annni::analysis {

struct Crossing {
    Estimate temperature;
    Estimate binder;
    /// Why there is none, and what to run.
    Verdict verdict;
};

/// Where the larger size's Binder cumulant falls below the smaller one's.
Crossing binder_crossing(const ThermalCurves& smaller, const ThermalCurves& larger,
                         Magnitude magnitude);

/// The order that sets in, and what is known of its transition without sampling.
struct Onset {
    Magnitude magnitude = Magnitude::abs_m;
    Wave wave{};
    /// The lattice that the wave belongs to.
    Shape shape;
    /// The name of its class and that class's ν, if those are known.
    std::string_view universality;
    double nu = unknown;
    /// Corrections to scaling fall as L^(−ω). Without a class, this is a guess.
    double omega = 1;
    /// The side below which a lattice does not show the critical behaviour.
    double crossover_side = 0;
    Estimate known_tc;
};

struct Transition {
    Estimate tc;
    Estimate nu;
    Estimate binder;
    Estimate gamma_over_nu;
    Estimate beta_over_nu;
    /// The same fit for ξ/L in the place of the cumulant.
    Estimate tc_from_xi;
    Estimate xi_over_size;
    FitRange range;
    Flags flags;
};

/// Finds the T near `crossing` at which the sizes' cumulants are U* + b L^(−ω), and the exponents
/// there. It uses the sizes whose histograms reach that T; two of them at least. A blank T_c or ν
/// comes with a flag.
Transition fit_transition(std::span<const ThermalCurves* const> sizes, const Geometry& geometry,
                          const Onset& onset, double crossing);

}  // namespace annni::analysis
