#include "annni/analysis/series_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/series_layout.hpp"
#include "analysis/series_lines.hpp"
#include "annni/support/error.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"

namespace annni {
namespace {

using namespace analysis;

constexpr std::size_t max_series_bytes = std::size_t{1} << 30;

template <class Predicate>
std::vector<std::size_t> columns_where(std::size_t count, Predicate predicate) {
    std::vector<std::size_t> found;
    for (std::size_t column = 0; column < count; ++column) {
        if (predicate(column)) {
            found.push_back(column);
        }
    }
    return found;
}

std::string column_choices(const SeriesLayout& layout, std::string_view wanted) {
    const std::string by_number = fmt::format("a number from 1 to {}", layout.columns.size());
    return layout.names.empty()
               ? "use " + by_number
               : fmt::format("{} (or {})", suggest(wanted, layout.names), by_number);
}

std::size_t only_series_column(const SeriesLayout& layout, std::string_view name) {
    const auto of_kind = [&](SeriesLayout::Column kind) {
        return columns_where(layout.columns.size(),
                             [&](std::size_t column) { return layout.columns[column] == kind; });
    };
    std::vector<std::size_t> found = of_kind(SeriesLayout::Column::numbers);
    if (found.empty()) {
        found = of_kind(SeriesLayout::Column::counter);
    }
    if (found.size() != 1) {
        throw InputError(fmt::format("{}: several columns hold numbers; choose with --column: {}",
                                     name, column_choices(layout, "")));
    }
    return found.front();
}

std::size_t wanted_column(const SeriesLayout& layout, std::string_view name,
                          std::string_view wanted) {
    const std::vector<std::string>& names = layout.names;
    std::vector<std::size_t> found =
        columns_where(names.size(), [&](std::size_t column) { return names[column] == wanted; });
    if (found.empty()) {
        found = columns_where(names.size(), [&](std::size_t column) {
            return lower_case(names[column]) == lower_case(wanted);
        });
    }
    if (found.empty()) {
        found = columns_where(layout.columns.size(), [&](std::size_t column) {
            return std::to_string(column + 1) == wanted;
        });
    }
    if (found.empty()) {
        throw InputError(fmt::format("{}: there is no column {}; {}", name, in_quotes(wanted),
                                     column_choices(layout, wanted)));
    }
    if (found.size() > 1) {
        throw InputError(fmt::format("{}: columns {} and {} are both named {}; choose by number",
                                     name, found[0] + 1, found[1] + 1, in_quotes(wanted)));
    }
    return found.front();
}

/// A comma or a point could also separate thousands, so a file has to show which one it means.
class DecimalMarks {
  public:
    void see(std::string_view field, std::size_t line) {
        if (!point_ && field.find('.') != std::string_view::npos && field_number(field)) {
            point_ = {field, line};
        }
        if (!comma_is_clear_ && field.find(',') != std::string_view::npos && field_number(field)) {
            comma_ = comma_.value_or(Sighting{field, line});
            comma_is_clear_ = !comma_is_ambiguous(field);
        }
    }

    void check(std::string_view name) const {
        if (comma_ && point_) {
            throw InputError(fmt::format(
                "{}:{}: {} has a comma, but {} on line {} has a point; use decimal points "
                "throughout, and nothing between thousands",
                name, comma_->line, in_quotes(comma_->field), in_quotes(point_->field),
                point_->line));
        }
        if (comma_ && !comma_is_clear_) {
            throw InputError(fmt::format(
                "{}:{}: the comma in {} may start decimals or separate thousands; use decimal "
                "points, and nothing between thousands",
                name, comma_->line, in_quotes(comma_->field)));
        }
    }

  private:
    struct Sighting {
        std::string_view field;
        std::size_t line;
    };
    std::optional<Sighting> point_;
    std::optional<Sighting> comma_;
    bool comma_is_clear_ = false;
};

std::vector<double> series_in(std::string_view text, std::string_view name,
                              const std::optional<std::string>& wanted) {
    const SeriesLayout layout = find_layout(text, name, wanted);
    const std::size_t chosen =
        wanted ? wanted_column(layout, name, trim(*wanted)) : only_series_column(layout, name);

    std::vector<double> series;
    std::vector<std::string_view> fields;
    DecimalMarks marks;
    for (ContentLines line(text); line.next();) {
        if (line.number() < layout.first_line) {
            continue;
        }
        split_fields(line.text(), layout.separator, fields);
        if (fields.size() != layout.columns.size()) {
            throw InputError(fmt::format(
                "{}:{}: {} has a field count of {}, and other rows {}; correct the line, or "
                "start it with #",
                name, line.number(), in_quotes(line.text()), fields.size(), layout.columns.size()));
        }
        const auto refusal = [&](std::size_t column) {
            return InputError(
                fmt::format("{}:{}: {} in column {} is not a finite number like -1234.5; correct "
                            "the line, or start it with #",
                            name, line.number(), in_quotes(fields[column]), column + 1));
        };
        const std::optional<double> value = field_number(fields[chosen]);
        if (!value) {
            throw refusal(chosen);
        }
        // A row of totals shows by its label, which stands where the others have a number.
        if (chosen > 0 && layout.columns[0] != SeriesLayout::Column::text &&
            !is_number_or_gap(fields[0])) {
            throw refusal(0);
        }
        series.push_back(*value);
        for (std::size_t column = 0; column < fields.size(); ++column) {
            if (column == chosen || layout.columns[column] != SeriesLayout::Column::text) {
                marks.see(fields[column], line.number());
            }
        }
    }
    marks.check(name);
    return series;
}

}  // namespace

std::vector<double> read_series(const std::filesystem::path& path,
                                const std::optional<std::string>& column) {
    return series_in(read_text_file(path, max_series_bytes), path.string(), column);
}

std::vector<double> parse_series(std::string_view bytes, std::string_view name,
                                 const std::optional<std::string>& column) {
    return series_in(decode_text(bytes, name), name, column);
}

}  // namespace annni
