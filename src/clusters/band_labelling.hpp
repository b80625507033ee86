// What one thread does to label a band of a RunForest's rows, without the bonds that leave it.
#pragma once

#include "annni/clusters/run_forest.hpp"

namespace annni {

/// Marks the first site of each run, and returns the band's number of runs.
Run find_starts(const Bonds& bonds, RunForest& forest, int band);

/// Whether the bonds around x are merged with the rest of their row, which is the cheapest time.
enum class SeamAlongX { open, closed };

/// Numbers the band's runs, on from the first_run of its first word, and labels them.
void label_band(const Bonds& bonds, std::span<const FurtherBonds> further, RunForest& forest,
                int band, SeamAlongX seam);

}  // namespace annni
