#pragma once

#include <filesystem>
#include <iosfwd>

namespace annni {

/// Writes the progress of each point, and the time left. It needs no MPI, and is safe during a run.
void write_status(std::ostream& out, const std::filesystem::path& archive);

}  // namespace annni
