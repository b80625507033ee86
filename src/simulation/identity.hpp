#pragma once

#include "annni/random/stream.hpp"
#include "annni/simulation/job.hpp"
#include "annni/updates/algorithms.hpp"

namespace annni {

// Changing a key changes the bits of every job.

/// For the pilot and all tuning, which the seeds of a point share.
StreamKey key_of(const Point& point);
StreamKey key_of(const Job& job);

/// The update that runs the job.
const UpdateKind& kind_of(const Job& job);

/// The spins considered in that time, up to what the counter holds.
std::int64_t spins_in(Sweeps sweeps, Shape shape);

}  // namespace annni
