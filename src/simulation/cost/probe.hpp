#pragma once

// Brief measurements for the CostModel, on the calling thread. They go by its CPU clock, so that
// other work on the machine does not count.

#include "simulation/cost_model.hpp"

namespace annni {

Seconds thread_cpu_time();

/// A probe ends at whichever comes first.
struct ProbeLimit {
    Seconds cpu_time;
    Deadline deadline = Deadline::max();
};

/// Runs the pilot of the job's point, or of its ladder, and then times the update that it chose.
/// A pilot depends on no seed, so it finds the τ that a run will. If the limit ends it early, the
/// `expected` rates fill the gaps.
Finding probe_pilot(const Job& job, const Rates& expected, ProbeLimit limit);

/// Times the expected update, without a pilot.
Finding probe_speed(const Job& job, const Rates& expected, ProbeLimit limit);

/// The job on ever larger lattices, ending with its own if that takes little memory. Their sides
/// are cut to 8, 12, 16, 24, 32, …, which many jobs then have in common.
std::vector<Job> stand_ins(const Job& job);

}  // namespace annni
