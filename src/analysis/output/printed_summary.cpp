#include "analysis/output/printed_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace annni::analysis {
namespace {

/// A campaign that fills one of these tables mostly fills the later ones too, without having asked
/// for them: a percolation scan is also a temperature scan, and that has a size scan at each T.
constexpr std::array<std::string_view, 5> tables_by_question = {"lifshitz", "percolation",
                                                                "transitions", "scaling", "tau"};
constexpr std::size_t rank_of_points = tables_by_question.size() - 1;

constexpr std::size_t lines_per_heading = 40;
/// Of single points, below the results of scans.
constexpr std::size_t lines_of_points = 10;

std::size_t rank_of(std::string_view table) {
    return std::ranges::find(tables_by_question, table) - tables_by_question.begin();
}

std::size_t count_flagged(const std::vector<SummaryLine>& lines) {
    return std::ranges::count_if(lines, [](const SummaryLine& line) { return bool(line.flags); });
}

/// Those whose averages are in doubt come first.
std::vector<SummaryLine> only_flagged(std::vector<SummaryLine> lines) {
    std::erase_if(lines, [](const SummaryLine& line) { return !line.flags; });
    std::stable_partition(lines.begin(), lines.end(),
                          [](const SummaryLine& line) { return bool(line.flags & misleading); });
    return lines;
}

std::string list_lines(const std::vector<SummaryLine>& lines, bool briefly) {
    const std::size_t most = briefly ? lines_of_points : lines_per_heading;
    std::vector<SummaryLine> shown = briefly && lines.size() > most ? only_flagged(lines) : lines;
    shown.resize(std::min(shown.size(), most));

    std::string text;
    for (const SummaryLine& line : shown) {
        text += fmt::format("  {}\n", line.text);
    }
    if (shown.empty()) {
        return fmt::format("  all {} are in the table, and none is flagged\n", lines.size());
    }
    if (shown.size() < lines.size()) {
        text +=
            fmt::format("  and {} more in the table, {} of them flagged\n",
                        lines.size() - shown.size(), count_flagged(lines) - count_flagged(shown));
    }
    return text;
}

}  // namespace

void PrintedSummary::start_section(std::string_view heading) {
    sections_.push_back({std::string(heading), tables_by_question.size(), {}});
}

void PrintedSummary::add(const Output& output) {
    Section& section = sections_.back();
    section.lines.insert(section.lines.end(), output.lines.begin(), output.lines.end());
    for (const auto& [table, row] : output.rows) {
        section.rank = std::min(section.rank, rank_of(table));
        raised_ |= row.flags();
        flagged_rows_ += row.flags() ? 1 : 0;
    }
}

std::string PrintedSummary::text() const {
    std::string text;
    for (std::size_t rank = 0; rank <= tables_by_question.size(); ++rank) {
        for (const Section& section : sections_) {
            if (section.rank == rank && !section.lines.empty()) {
                const bool briefly = rank == rank_of_points && !text.empty();
                text +=
                    fmt::format("{}\n{}\n", section.heading, list_lines(section.lines, briefly));
            }
        }
    }
    text += raised_ ? fmt::format("Flagged rows: {}\n", flagged_rows_) : "No row is flagged.\n";
    for (std::size_t i = 0; i < flag_definitions().size(); ++i) {
        if (raised_ & static_cast<Flag>(i)) {
            text += fmt::format("  {}: {}\n", flag_definitions()[i].name,
                                flag_definitions()[i].meaning);
        }
    }
    return text;
}

}  // namespace annni::analysis
