#pragma once

#include <cstddef>
#include <string_view>

#include "campaign/line_error.hpp"

namespace annni::input {

/// A range in a list in a scan is six deep.
inline constexpr std::size_t max_depth = 16;

LineError too_deep(int line);

/// Refuses the slips that yaml-cpp would blame on another line or cause: a tab as indentation, no
/// space after a colon, a template's placeholder, and a bracket left open, which can also cost it
/// hundreds of megabytes.
void check_lines(std::string_view text);

}  // namespace annni::input
