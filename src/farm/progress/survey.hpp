#pragma once

#include "farm/progress/forecast.hpp"

namespace annni {

/// Probes the unfinished units on one thread, and tells the model. It takes a part of what
/// they will cost, at most half a minute of CPU time, and stops at the deadline on a busy machine.
void survey(std::span<const UnitProgress> units, CostModel& model, Deadline deadline);

}  // namespace annni
