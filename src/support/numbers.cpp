#include "annni/support/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "annni/support/error.hpp"
#include "annni/support/text.hpp"

namespace annni {
namespace {

constexpr std::string_view digits = "0123456789";

/// Doubles hold every whole number below this.
constexpr double exact_integers = 0x1p53;

template <class Number>
std::optional<Number> convert_whole_text(std::string_view text) {
    Number number{};
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    return error == std::errc() && stop == end ? std::optional(number) : std::nullopt;
}

/// The same number as from_chars wants it: an ASCII minus, no plus, no marks between digits.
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
        if (plain[at] != '_' || !is_digit(at - 1) || !is_digit(at + 1)) {
            kept += plain[at];
        }
    }
    return kept;
}

/// The least power of ten that makes whole numbers of all the values, if doubles hold those exactly
/// with a factor of `headroom` to spare. A quotient of such numbers is the double that the typed
/// decimal would give, since both are rounded once.
std::optional<double> decimal_scale(std::initializer_list<double> values, double headroom) {
    double scale = 1;
    while (scale * headroom < exact_integers) {
        if (std::ranges::all_of(values, [&](double value) {
                const double whole = std::round(value * scale);
                return std::abs(whole) * headroom < exact_integers && whole / scale == value;
            })) {
            return scale;
        }
        scale *= 10;
    }
    return std::nullopt;
}

void check_range_length(double length) {
    if (!(length <= max_range_length)) {
        throw InputError(
            fmt::format("it has more than the limit of {} values; use fewer", max_range_length));
    }
}

/// Items are separated by commas, so a decimal comma would silently split a number in two.
void refuse_decimal_commas(std::string_view list) {
    const std::vector<std::string_view> items = split(list, ',');
    const auto spaced = std::ranges::count_if(items.begin() + 1, items.end(), [](auto item) {
        return !item.empty() && item.data()[-1] != ',';
    });
    const bool leading_zero = std::any_of(items.begin() + 1, items.end(), [](auto item) {
        return item.size() > 1 && item[0] == '0' && digits.find(item[1]) != std::string_view::npos;
    });
    if (leading_zero || (spaced > 0 && spaced + 1 < std::ssize(items))) {
        throw InputError(fmt::format(
            "{} seems to have decimal commas; write decimals with a point, as in 0.1,0.2",
            in_quotes(list)));
    }
}

std::vector<double> parse_list(std::string_view text, std::optional<double> default_step) {
    refuse_decimal_commas(text);
    std::vector<double> values;
    for (const std::string_view item : split(text, ',')) {
        const std::vector<std::string_view> parts = split(item, ':');
        if (parts.size() == 1) {
            values.push_back(parse_number(item));
        } else if (parts.size() == 3 || (parts.size() == 2 && default_step)) {
            const double step = parts.size() == 3 ? parse_number(parts[2]) : *default_step;
            const auto range = range_by_step(parse_number(parts[0]), parse_number(parts[1]), step);
            values.insert(values.end(), range.begin(), range.end());
        } else {
            throw InputError(fmt::format("{} is not a range; write from:to:step, as in 1:5:0.5",
                                         in_quotes(item)));
        }
        check_range_length(values.size());
    }
    return values;
}

int to_int(double value) {
    if (value != std::round(value)) {
        throw InputError(fmt::format("{} is not a whole number; round it", value));
    }
    if (std::abs(value) > std::numeric_limits<int>::max()) {
        throw InputError(fmt::format("{} is too large; use a smaller number", value));
    }
    return static_cast<int>(value);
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

std::vector<double> range_by_step(double from, double to, double step) {
    if (step == 0 || (to - from) / step < 0) {
        throw InputError(fmt::format("steps of {} never lead from {} to {}; use a {} step", step,
                                     from, to, to < from ? "negative" : "positive"));
    }
    // The slack lets a step that a script computed, such as 1/3, still land on the end.
    constexpr double slack = 1e-9;
    const double steps = std::floor((to - from) / step + slack);
    check_range_length(steps + 1);

    const std::optional<double> scale = decimal_scale({from, to, step}, 4);
    const auto value_after = [&](double taken) {
        return scale ? (std::round(from * *scale) + taken * std::round(step * *scale)) / *scale
                     : from + taken * step;
    };
    const auto is_end = [&](double value) {
        return std::abs(value - to) <= slack * std::abs(step);
    };
    std::vector<double> values;
    for (int taken = 0; taken <= steps + 1; ++taken) {
        const double value = value_after(taken);
        if (is_end(value)) {
            values.push_back(to);
            break;
        }
        if (taken <= steps) {
            values.push_back(value + 0.0);
        }
    }
    return values;
}

std::vector<double> range_by_count(double from, double to, std::int64_t count) {
    if (count < (from == to ? 1 : 2)) {
        throw InputError(
            fmt::format("a count of {} cannot include both ends; use at least 2", count));
    }
    check_range_length(count);
    const double gaps = count - 1;
    const std::optional<double> scale = decimal_scale({from, to}, count);
    std::vector<double> values;
    for (int at = 0; at < gaps; ++at) {
        const double value =
            scale ? (std::round(from * *scale) * (gaps - at) + std::round(to * *scale) * at) /
                        (gaps * *scale)
                  : std::lerp(from, to, at / gaps);
        values.push_back(value + 0.0);
    }
    values.push_back(to);
    return values;
}

std::vector<double> parse_numbers(std::string_view text) {
    return parse_list(text, std::nullopt);
}

std::vector<int> parse_integers(std::string_view text) {
    std::vector<int> integers;
    for (const double value : parse_list(text, 1)) {
        integers.push_back(to_int(value));
    }
    return integers;
}

std::vector<int> parse_sides(std::string_view text) {
    const std::string plain = replace_all(lower_case(text), "×", "x");
    std::vector<int> sides;
    for (const std::string_view side : split(plain, 'x')) {
        const std::optional<double> number = to_number(side);
        if (!number || sides.size() == 3) {
            throw InputError(fmt::format(
                "{} is not a shape; write one to three sides, x first, as in 64, 8x64 or 12x8x8",
                in_quotes(text)));
        }
        sides.push_back(to_int(*number));
    }
    return sides;
}

std::string format_bytes(double bytes) {
    constexpr std::array units = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    std::size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) {
        bytes /= 1024;
    }
    if (bytes >= 1024) {
        return fmt::format("{:.2g} {}", bytes, units[unit]);
    }
    return fmt::format("{:.{}f} {}", bytes, unit > 0 && bytes < 100 ? 1 : 0, units[unit]);
}

}  // namespace annni
