#pragma once

#include "annni/statistics/chains.hpp"

namespace annni {

/// How many excursions the variance of the chains rests on: Kish's effective number (Σd)²/Σd², with
/// d the squared deviation of each stretch of `stretch` values. It is a third of the stretches for
/// Gaussian noise, 1 if one excursion outweighs all else, and 0 for constant values.
double effective_excursions(const Chains& chains, double stretch);

}  // namespace annni
