#pragma once

#include <span>

#include "annni/statistics/estimate.hpp"
#include "annni/statistics/fit_range.hpp"

namespace annni {

/// A positive quantity at one size, independent of those at other sizes.
struct AtSize {
    int size = 0;
    Estimate quantity;
};

/// quantity = prefactor · size^exponent
struct PowerLaw {
    Estimate exponent;
    Estimate prefactor;
    FitRange range;
};

/// Fits two or more ascending sizes. Drops the smallest while the fit is not acceptable and more
/// than three remain.
PowerLaw fit_power_law(std::span<const AtSize> data);

Estimate local_exponent(AtSize smaller, AtSize larger);

/// Whether the larger half of the sizes has the higher exponent: by 0.3, and significantly.
bool grows_faster_than_power(std::span<const AtSize> data);

}  // namespace annni
