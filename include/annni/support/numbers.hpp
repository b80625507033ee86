#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "annni/support/units.hpp"

namespace annni {

// Numbers as people type them, whatever the locale. Each parse_ and range_ function throws an
// InputError that gives the cause and the remedy; the caller adds the place.

/// A finite number with a decimal point: "0.1", "+.1", "−1e6", "1_000_000" or "010" (ten).
std::optional<double> to_number(std::string_view text);

/// Whether a comma could as well separate thousands as start the decimals: "1,500", not "0,500".
bool comma_is_ambiguous(std::string_view text);

/// As to_number(), and with a decimal comma unless that is ambiguous.
double parse_number(std::string_view text);
/// A whole number in any of the forms of to_number().
std::int64_t parse_integer(std::string_view text);

inline constexpr std::size_t max_range_length = 1'000'000;

/// Includes `to` if a step lands on it. The values are the decimals that a person would type:
/// 0.1 to 0.3 by 0.1 ends at 0.3, not at 0.30000000000000004.
std::vector<double> range_by_step(double from, double to, double step);
/// Evenly spaced values that include both ends, with the same care.
std::vector<double> range_by_count(double from, double to, std::int64_t count);

/// A command-line list of numbers and `from:to:step` ranges, in the order given: "1,2,10:50:10".
std::vector<double> parse_numbers(std::string_view text);
/// Likewise, of whole numbers. A range's step may be left out, and is then 1.
std::vector<int> parse_integers(std::string_view text);

/// The one to three sides of "64", "8x64" or "12 × 8 × 8".
std::vector<int> parse_sides(std::string_view text);

/// A positive time: "30 s", "10 min", "1 h 30 min", or SLURM's "23:30:00" and "2-00:00:00".
Seconds parse_duration(std::string_view text);

/// For messages: "0.4 s", "12 min 5 s", "3 d 4 h".
std::string format_duration(Seconds duration);
/// For messages: "512 B", "1.5 GiB".
std::string format_bytes(double bytes);

}  // namespace annni
