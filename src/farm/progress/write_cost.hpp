#pragma once

#include <iosfwd>

#include "annni/campaign/campaign.hpp"

namespace annni {

/// Measures until the deadline at the latest what the campaign's archive still lacks, and writes
/// the cost and what to ask of SLURM. It needs no MPI, changes no file, and is safe during a run.
/// Throws InputError if a run would refuse the archive.
void write_cost(std::ostream& out, const Campaign& campaign, Deadline deadline);

}  // namespace annni
