// What one thread does to label a band of a RunForest's rows, without the bonds that leave it.
#pragma once

#include "annni/clusters/run_forest.hpp"

namespace annni {

/// Marks the first site of each run, and returns the band's number of runs.
Run find_starts(const Bonds& bonds, RunForest& forest, int band);

/// Whether the bonds around the torus are merged too. A band takes those that stay within it, which
/// is cheaper than to join them later.
enum class Seams { open, closed };

/// Numbers the band's runs, on from the first_run of its first word, and labels them.
void label_band(const Bonds& bonds, std::span<const FurtherBonds> further, RunForest& forest,
                int band, Seams seams);

}  // namespace annni
