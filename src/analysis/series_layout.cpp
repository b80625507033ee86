#include "analysis/series_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "analysis/series_lines.hpp"
#include "annni/support/error.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"

namespace annni::analysis {
namespace {

using Fields = std::vector<std::string_view>;
using Lines = std::span<const ContentLines>;

/// The layout is judged by the later half of this many lines, which is past any title and header.
constexpr std::size_t judged_lines = 1000;
constexpr std::size_t max_line_bytes = 1 << 20;

bool is_numeric(std::string_view field) {
    return field_number(field).has_value();
}

Fields fields_of(std::string_view line, char separator) {
    Fields fields;
    split_fields(line, separator, fields);
    return fields;
}

bool is_several_numbers(std::string_view text) {
    const Fields words = fields_of(text, ' ');
    return words.size() > 1 && std::ranges::all_of(words, is_numeric);
}

/// Tabs may also just pad columns that blanks or commas separate.
bool tabs_separate(Lines body) {
    const Fields first = fields_of(body.front().text(), '\t');
    const auto holds_more = [](std::string_view field) {
        return is_several_numbers(field) || field.ends_with(',') || field.ends_with(';');
    };
    return first.size() > 1 && std::ranges::any_of(first, is_numeric) &&
           std::ranges::none_of(first, holds_more) &&
           std::ranges::all_of(body, [&](const ContentLines& line) {
               return fields_of(line.text(), '\t').size() == first.size();
           });
}

/// Every line is like "1,5": one number, or two whole ones?
char separator_of_pairs(Lines lines, Lines body, std::string_view name,
                        const std::optional<std::string>& column) {
    const auto first = std::ranges::find_if(
        lines, [](const ContentLines& line) { return is_numeric(trim(line.text())); });
    const std::string_view header = first == lines.begin() ? first->comment() : first[-1].text();
    if (column == "2" || fields_of(header, ',').size() == 2) {
        return ',';
    }
    // No whole number is written "05" or "-0", and no row of two columns lacks its comma.
    if (std::ranges::any_of(body, [](const ContentLines& line) {
            const Fields pair = fields_of(line.text(), ',');
            return pair.size() == 1 || pair[0] == "-0" || (pair[1].size() > 1 && pair[1][0] == '0');
        })) {
        return ' ';
    }
    throw InputError(fmt::format(
        "{}:{}: {} may be one number with a decimal comma or two columns; write decimal points, "
        "or name the two columns in a header",
        name, first->number(), in_quotes(first->text())));
}

char find_separator(Lines lines, Lines body, std::string_view name,
                    const std::optional<std::string>& column) {
    const auto splits = [](const ContentLines& line, char separator) {
        const Fields fields = fields_of(line.text(), separator);
        return fields.size() > 1 && std::ranges::any_of(fields, is_numeric);
    };
    if (tabs_separate(body)) {
        return '\t';
    }
    for (const char separator : {';', '|'}) {
        if (splits(body.front(), separator)) {
            return separator;
        }
    }
    if (!splits(body.front(), ',') || is_several_numbers(body.front().text())) {
        return ' ';
    }
    const bool pairs = std::ranges::all_of(
        body, [](const ContentLines& line) { return is_numeric(trim(line.text())); });
    return pairs ? separator_of_pairs(lines, body, name, column) : ',';
}

SeriesLayout::Column classify_column(const std::vector<double>& values, std::size_t rows) {
    if (2 * values.size() <= rows) {
        return SeriesLayout::Column::text;
    }
    const double step = (values.back() - values.front()) / std::max(1.0, values.size() - 1.0);
    const auto uneven = std::ranges::adjacent_find(
        values, [&](double a, double b) { return std::abs(b - a - step) > 1e-6 * step; });
    return step > 0 && uneven == values.end() ? SeriesLayout::Column::counter
                                              : SeriesLayout::Column::numbers;
}

std::vector<SeriesLayout::Column> classify_columns(Lines body, char separator) {
    std::vector<std::vector<double>> values(fields_of(body.front().text(), separator).size());
    for (const ContentLines& line : body) {
        const Fields fields = fields_of(line.text(), separator);
        for (std::size_t column = 0; column < std::min(fields.size(), values.size()); ++column) {
            if (const std::optional<double> value = field_number(fields[column])) {
                values[column].push_back(*value);
            }
        }
    }
    std::vector<SeriesLayout::Column> columns;
    columns.reserve(values.size());
    for (const std::vector<double>& column : values) {
        columns.push_back(classify_column(column, body.size()));
    }
    return columns;
}

/// Units are in brackets, or else stand under a full header that has the column asked for.
bool ends_with_units(Lines above, char separator, const std::optional<std::string>& column) {
    if (above.size() < 2) {
        return false;
    }
    const auto is_bracketed = [](std::string_view field) {
        return field.empty() || field == "-" || field.starts_with('(') || field.starts_with('[');
    };
    const Fields upper = fields_of(above[above.size() - 2].text(), separator);
    const Fields lower = fields_of(above.back().text(), separator);
    return std::ranges::all_of(lower, is_bracketed) ||
           (column && separator != ' ' && upper.size() == lower.size() &&
            std::ranges::count(upper, "") == 0 && std::ranges::count(upper, *column) > 0 &&
            std::ranges::count(lower, *column) == 0);
}

/// "about 0.16" is a spoiled sample, where "T = 2.27" or "run 7" is a title.
bool is_spoiled_number(std::string_view field) {
    const Fields words = fields_of(field, ' ');
    return field.find_first_of("=:") == std::string_view::npos &&
           std::ranges::any_of(words, [](std::string_view word) {
               return word.find_first_of(".,") != std::string_view::npos && is_numeric(word);
           });
}

/// The header is the line above the data, or above a line of units, or else the last comment.
std::vector<std::string> find_names(Lines above, std::string_view comment,
                                    const SeriesLayout& layout,
                                    const std::optional<std::string>& column) {
    if (ends_with_units(above, layout.separator, column)) {
        above = above.first(above.size() - 1);
    }
    for (const std::string_view header : {above.empty() ? "" : above.back().text(), comment}) {
        const Fields names = fields_of(header, layout.separator);
        if (names.size() == layout.columns.size()) {
            return {names.begin(), names.end()};
        }
        if (layout.columns.size() == 1 && !header.empty()) {
            return {std::string(trim(header))};
        }
    }
    return {};
}

}  // namespace

SeriesLayout find_layout(std::string_view text, std::string_view name,
                         const std::optional<std::string>& column) {
    std::vector<ContentLines> lines;
    for (ContentLines line(text); lines.size() < judged_lines && line.next();) {
        if (line.text().size() > max_line_bytes) {
            throw InputError(fmt::format(
                "{}:{}: the line is longer than the limit of {}; write one sample a line", name,
                line.number(), format_bytes(max_line_bytes)));
        }
        lines.push_back(line);
    }
    const Lines body = Lines(lines).subspan(lines.size() / 2);
    SeriesLayout layout;
    if (!body.empty()) {
        layout.separator = find_separator(lines, body, name, column);
        layout.columns = classify_columns(body, layout.separator);
    }
    const std::size_t leading =
        std::ranges::find_if(layout.columns,
                             [](auto kind) { return kind != SeriesLayout::Column::text; }) -
        layout.columns.begin();
    if (leading == layout.columns.size()) {
        throw InputError(fmt::format(
            "{}: no column holds numbers; write one sample a line, as in 0.25 or 1e-3", name));
    }

    // A damaged first row counts as data, to be refused, rather than as a title, to be skipped.
    const auto first = std::ranges::find_if(lines, [&](const ContentLines& line) {
        const Fields fields = fields_of(line.text(), layout.separator);
        const bool between_header_and_data = &line != &lines.front() && &line != &lines.back() &&
                                             is_numeric(trim((&line + 1)->text()));
        if (layout.columns.size() == 1 && between_header_and_data &&
            (fields == Fields{""} || is_spoiled_number(line.text()))) {
            return true;
        }
        return fields.size() == layout.columns.size()
                   ? is_number_or_gap(fields[leading])
                   : std::ranges::all_of(fields, is_number_or_gap);
    });
    const ContentLines& start = first == lines.end() ? body.front() : *first;
    layout.first_line = start.number();
    layout.names = find_names(Lines(lines.data(), &start), start.comment(), layout, column);
    return layout;
}

}  // namespace annni::analysis
