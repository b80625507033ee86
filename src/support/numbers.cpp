#include "annni/support/numbers.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "annni/support/error.hpp"
#include "annni/support/text.hpp"

namespace annni {
namespace {

constexpr std::string_view digits = "0123456789";

template <class Number>
std::optional<Number> convert_whole_text(std::string_view text) {
    Number number{};
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    return error == std::errc() && stop == end ? std::optional(number) : std::nullopt;
}

/// The same number as from_chars wants it: an ASCII minus, no plus, no marks between digits, and an
/// e before the exponent.
std::string plain_spelling(std::string_view text) {
    std::string plain(trim(text));
    for (const char* minus : {"−", "–", "‐", "‑"}) {
        plain = replace_all(plain, minus, "-");
    }
    if (plain.find('\xEF') != std::string::npos) {
        // East Asian keyboards type the full-width forms of "+,-./0123456789", from U+FF0B on.
        for (char letter = '+'; letter <= '9'; ++letter) {
            const std::string wide = {'\xEF', '\xBC', static_cast<char>(letter + 0x60)};
            plain = replace_all(plain, wide, {&letter, 1});
        }
    }
    if (plain.starts_with('+') && !plain.starts_with("+-")) {
        plain.erase(0, 1);
    }
    const auto is_digit = [&](std::size_t at) {
        return at < plain.size() && digits.find(plain[at]) != std::string_view::npos;
    };
    std::string kept;
    for (std::size_t at = 0; at < plain.size(); ++at) {
        // Fortran marks the exponent of a double with a D.
        if ((plain[at] == 'D' || plain[at] == 'd') && (is_digit(at - 1) || kept.ends_with('.'))) {
            kept += 'e';
        } else if (plain[at] != '_' || !is_digit(at - 1) || !is_digit(at + 1)) {
            kept += plain[at];
        }
    }
    return kept;
}

}  // namespace

std::optional<double> to_number(std::string_view text) {
    std::optional<double> number = convert_whole_text<double>(text);
    if (!number) {
        number = convert_whole_text<double>(plain_spelling(text));
    }
    if (!number || !std::isfinite(*number)) {
        return std::nullopt;
    }
    return *number + 0.0;  // adding 0 turns -0 into 0
}

bool comma_is_ambiguous(std::string_view text) {
    const std::string plain = plain_spelling(text);
    const std::string_view number = std::string_view(plain).substr(plain.starts_with('-') ? 1 : 0);
    const std::size_t comma = number.find_first_not_of(digits);
    return comma >= 1 && comma <= 3 && number[comma] == ',' && number[0] != '0' &&
           number.size() == comma + 4 && number.find_last_not_of(digits) == comma;
}

double parse_number(std::string_view text) {
    if (comma_is_ambiguous(text)) {
        throw InputError(fmt::format("the comma in {} is ambiguous; write {} or {}",
                                     in_quotes(text), replace_all(text, ",", "."),
                                     replace_all(text, ",", "")));
    }
    if (const std::optional<double> number = to_number(replace_all(text, ",", "."))) {
        return *number;
    }
    throw InputError(
        fmt::format("{} is not a number; write one like 12, 0.25 or 1e6", in_quotes(text)));
}

std::int64_t parse_integer(std::string_view text) {
    if (const auto integer = convert_whole_text<std::int64_t>(plain_spelling(text))) {
        return *integer;
    }
    const std::optional<double> number = to_number(text);
    if (!number || *number != std::round(*number)) {
        throw InputError(
            fmt::format("{} is not a whole number; write one like 12 or 1000", in_quotes(text)));
    }
    if (std::abs(*number) >= exact_integers) {
        throw InputError(fmt::format("{} is too large; use a smaller number", in_quotes(text)));
    }
    return static_cast<std::int64_t>(*number);
}

}  // namespace annni
