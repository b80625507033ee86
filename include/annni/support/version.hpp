#pragma once

#include <string_view>

namespace annni {

/// "1.0.0"
std::string_view program_version();

/// The git commit, with "-dirty" if the source had changes; "unknown" if the source does not say.
std::string_view program_commit();

/// The compiler, the build type and flags, the system and the versions of the main libraries.
std::string_view build_description();

}  // namespace annni
