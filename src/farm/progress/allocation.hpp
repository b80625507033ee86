#pragma once

#include <string>

#include "farm/progress/forecast.hpp"

namespace annni {

/// What to ask of SLURM for the rest of a campaign.
struct Allocation {
    /// Needs an unfinished unit.
    Allocation(std::span<const UnitProgress> units, const Forecast& forecast);

    /// The unit that takes longest.
    std::size_t longest = 0;
    /// In bytes: the most that one unit needs, and what rank 0 needs besides.
    double unit_memory = 0;
    double rank_memory = 0;

    int tasks = 1;
    int threads = 1;
    Seconds expected{0};
    /// With a margin, but no more than is usually allowed.
    Seconds limit{0};
    /// Whether the margin did not fit within that.
    bool needs_requeue = false;

    std::string sbatch_lines() const;
};

}  // namespace annni
