#include "annni/support/lists.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "annni/support/error.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"

namespace annni {
namespace {

constexpr std::size_t max_range_length = 1'000'000;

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
        return item.size() > 1 && item[0] == '0' && item[1] >= '0' && item[1] <= '9';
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

}  // namespace annni
