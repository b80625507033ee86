#pragma once

#include <array>
#include <cstdint>

namespace annni {

/// This many lags are summed in one pass over a series.
inline constexpr int band = 16;

/// Entry j is Σ x[i] partners[i + j] over 0 ≤ i < count.
std::array<double, band> lagged_products(const double* x, const double* partners,
                                         std::int64_t count);

}  // namespace annni
