#pragma once

#include <iosfwd>
#include <span>

#include "annni/simulation/job.hpp"

namespace annni {

/// For people: a table with one row for each of a campaign's jobs, and a line of totals.
void list_jobs(std::ostream& out, std::span<const Job> jobs);

}  // namespace annni
