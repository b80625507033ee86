#pragma once

#include <span>

#include "annni/simulation/job.hpp"

namespace annni {

/// The bytes that a new archive of these jobs takes, apart from the text of its input. A double,
/// because an input can ask for more than 64 bits count.
double archive_bytes(std::span<const Job> jobs);

}  // namespace annni
