#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace annni {

// Several numbers at once. Each function throws an InputError that gives the cause and the remedy;
// the caller adds the place.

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

}  // namespace annni
