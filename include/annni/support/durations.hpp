#pragma once

#include <string>
#include <string_view>

#include "annni/support/units.hpp"

namespace annni {

/// A positive time: "30 s", "10 min", "1 h 30 min", or SLURM's "23:30:00" and "2-00:00:00".
/// Throws an InputError that gives the cause and the remedy; the caller adds the place.
Seconds parse_duration(std::string_view text);

/// For messages: "0.4 s", "12 min 5 s", "3 d 4 h".
std::string format_duration(Seconds duration);

}  // namespace annni
