#pragma once

#include <filesystem>
#include <span>

#include "annni/simulation/job.hpp"

namespace annni {

/// The bytes that a new archive of these jobs takes, apart from the text of its input. A double,
/// because an input can ask for more than 64 bits count.
double archive_bytes(std::span<const Job> jobs);

/// The bytes that are free where an archive would go, even if its folder does not exist yet.
/// Infinite if the file system does not say.
double free_disk_space(const std::filesystem::path& archive);

/// Throws InputError if so many bytes are not free there.
void require_disk_space(const std::filesystem::path& archive, double bytes);

}  // namespace annni
