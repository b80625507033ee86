#pragma once

#include <string>

namespace annni {

std::string host_name();

/// In bytes: the machine's memory, or less under a ulimit or a control group, as in a SLURM job.
double usable_memory();

}  // namespace annni
