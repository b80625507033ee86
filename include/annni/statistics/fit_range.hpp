#pragma once

#include "annni/statistics/significance.hpp"

namespace annni {

/// The sizes that a fit covers, and how well it describes them. They are 0 if there is no fit.
struct FitRange {
    int smallest_size = 0;
    int largest_size = 0;
    double chi2 = unknown;
    int degrees_of_freedom = 0;

    bool covers(int size) const { return smallest_size <= size && size <= largest_size; }
    bool acceptable() const { return acceptable_fit(chi2, degrees_of_freedom); }
    double chi2_per_degree() const {
        return degrees_of_freedom > 0 ? chi2 / degrees_of_freedom : unknown;
    }
};

}  // namespace annni
