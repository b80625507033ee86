#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace annni {

// Numbers as people type them, whatever the locale. Each parse_ function throws an InputError that
// gives the cause and the remedy; the caller adds the place.

/// Doubles hold every whole number below this.
inline constexpr double exact_integers = 0x1p53;

/// A finite number with a decimal point: "0.1", "+.1", "−1e6", "1_000_000" or "010" (ten).
std::optional<double> to_number(std::string_view text);

/// Whether a comma could as well separate thousands as start the decimals: "1,500", not "0,500".
bool comma_is_ambiguous(std::string_view text);

/// As to_number(), and with a decimal comma unless that is ambiguous.
double parse_number(std::string_view text);
/// A whole number in any of the forms of to_number().
std::int64_t parse_integer(std::string_view text);

}  // namespace annni
