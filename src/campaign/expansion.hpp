#pragma once

#include <vector>

#include "annni/simulation/job.hpp"
#include "campaign/settings.hpp"

namespace annni::input {

/// How many jobs expand() gives, found without making them. Refuses a scan that lacks a key.
double count_jobs(const Scan& scan);

/// All combinations of the scan's keys. Refuses any that cannot run.
std::vector<Job> expand(const Scan& scan, Warnings& warnings);

}  // namespace annni::input
