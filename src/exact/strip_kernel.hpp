#pragma once

#include <cstddef>

namespace annni {

/// The kernel leaves out the sites of the lowest bits, which share a cache line and a SIMD vector.
inline constexpr int line_sites = 3;
inline constexpr int most_sites_per_pass = 3;

/// For each of `sites` consecutive bits from `first_site` on, replaces every v[s] by
/// v[s] + t · v[s with that bit flipped]. The amplitudes mix in groups of 2^sites; this treats the
/// groups from `begin` to `end`, both multiples of 2^line_sites. `v` is aligned to a cache line.
void couple_sites(double* v, int first_site, int sites, std::size_t begin, std::size_t end,
                  double t);

}  // namespace annni
