#pragma once

#include <vector>

#include "annni/simulation/job.hpp"

namespace annni::analysis {

/// States whose |m| may lie so far from the usual one that they move an average, although they are
/// too rare for any sample.
struct RareStates {
    /// Their probability over that of the usual states.
    double weight = 0;
    /// Their |m| spreads evenly over this range.
    double least_m = 0;
    double most_m = least_m;
    /// A sample visits them once it has come this share of the way to `least_m`.
    double nearly_there = 0.8;
};

/// Low-temperature estimates, from the Hamiltonian and the samples' means of |m| and of H.
std::vector<RareStates> rare_states(const Point& point, double abs_m, double mean_energy);

}  // namespace annni::analysis
