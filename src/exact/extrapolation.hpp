#pragma once

#include <span>
#include <vector>

#include "annni/exact/critical.hpp"

namespace annni {

/// The powers p in T(L) = T_c + Σ a_p / L^p.
using ExtrapolationForm = std::vector<int>;

/// The first gives T_c, and the others its error.
std::vector<ExtrapolationForm> extrapolation_forms(CrossingOf quantity);

/// T_c of the form that passes through as many of the last crossings as it has parameters.
double extrapolate(std::span<const StripCrossing> crossings, const ExtrapolationForm& powers);

/// Needs at least five crossings.
CriticalEstimate estimate_from(std::vector<StripCrossing> crossings, CrossingOf quantity);

}  // namespace annni
