#include "analysis/output/output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "simulation/parameters/parameter.hpp"

namespace annni::analysis {

void Row::append(Estimate estimate) {
    append(estimate.known() ? estimate.value : unknown);
    append(estimate.known() ? estimate.error : unknown);
}

void Row::append(const FitRange& range) {
    append(range.largest_size > 0
               ? Row(range.smallest_size, range.largest_size, range.chi2_per_degree())
               : Row(unknown, unknown, unknown));
}

void Row::append(Flags flags) {
    flags_ = flags;
    append(to_string(flags));
}

void Row::append(const Row& row) {
    fields_.insert(fields_.end(), row.fields_.begin(), row.fields_.end());
    named_.insert(named_.end(), row.named_.begin(), row.named_.end());
}

std::string Row::text(const Table& table) const {
    std::string line;
    std::size_t next = 0;
    for (const Column& column : table.columns) {
        const auto named = std::ranges::find(named_, column.name, &Named::column);
        line.append(named != named_.end() ? named->field.text() : fields_.at(next++)) += ',';
    }
    if (next != fields_.size()) {
        throw std::logic_error(fmt::format("a row does not fit the table {}", table.name));
    }
    line.back() = '\n';
    return line;
}

Row named(const std::string& column, Estimate estimate) {
    const Estimate shown = estimate.known() ? estimate : Estimate{};
    return Row(Named{column, shown.value}, Named{column + "_err", shown.error});
}

Row parameter_fields(const Point& point) {
    const Job job{.point = point};
    Row row;
    for (const Parameter& parameter : parameters()) {
        if (parameter.of_point() && !parameter.in_format_1) {
            row.append(Named{std::string(parameter.key), table_cell(parameter, job)});
        }
    }
    return row;
}

void Output::say(std::string_view text, Flags flags) {
    const std::string names = flags ? fmt::format("  [{}]", to_string(flags)) : "";
    lines.push_back({fmt::format("{}: {}{}", subject, text, names), flags});
}

std::string to_string(Flags flags) {
    std::string text;
    for (std::size_t i = 0; i < flag_definitions().size(); ++i) {
        if (flags & static_cast<Flag>(i)) {
            text.append(text.empty() ? "" : ";").append(flag_definitions()[i].name);
        }
    }
    return text;
}

std::string to_string(Estimate estimate) {
    if (!estimate.known()) {
        return "unknown";
    }
    if (estimate.error == 0) {
        return fmt::format("{:.6g}", estimate.value);
    }
    const int decimals =
        std::clamp(1 - static_cast<int>(std::floor(std::log10(estimate.error))), 0, 12);
    return fmt::format("{0:.{2}f} ± {1:.{2}f}", estimate.value, estimate.error, decimals);
}

std::string to_string(const FitRange& range) {
    return fmt::format("L = {} to {}", range.smallest_size, range.largest_size);
}

}  // namespace annni::analysis
