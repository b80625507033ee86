#pragma once

#include <optional>

#include "annni/support/units.hpp"
#include "archive/callbacks.hpp"

namespace annni {

/// Inside a SLURM job with a time limit: how long to go on, leaving enough of it for saving.
std::optional<Seconds> time_left_in_allocation(const Notify& notify);

}  // namespace annni
