#pragma once

#include <cstddef>
#include <span>

#include "annni/simulation/job.hpp"

namespace annni {

// Each of these describes the Simulation of `jobs`, before it runs.

/// Its time on one core before anything has been measured, which is good only for ordering jobs.
Seconds guess_duration(std::span<const Job> jobs);

/// How many threads it can keep busy: 1 for sequential updates and small lattices.
int useful_threads(std::span<const Job> jobs);

/// An upper bound on the size of its state() once it is finished.
std::size_t final_state_bytes(std::span<const Job> jobs);

}  // namespace annni
