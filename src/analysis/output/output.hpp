#pragma once

#include <string>
#include <vector>

#include "analysis/output/flags.hpp"
#include "annni/analysis/tables.hpp"
#include "annni/simulation/job.hpp"
#include "annni/statistics/estimate.hpp"
#include "annni/statistics/fit_range.hpp"
#include "annni/support/csv.hpp"

namespace annni::analysis {

/// A field that finds its column by name. A table without that column leaves it out.
struct Named {
    std::string column;
    CsvField field;
};

/// The fields of a row: those that are Named, and the others in the order of the table. An Estimate
/// makes two, a FitRange three, and a Row its own.
class Row {
  public:
    template <class... Values>
    explicit Row(const Values&... values) {
        (append(values), ...);
    }

    void append(const CsvField& field) { fields_.push_back(field.text()); }
    void append(const Named& named) { named_.push_back(named); }
    void append(Estimate estimate);
    void append(const FitRange& range);
    void append(Flags flags);
    void append(const Row& row);

    const std::vector<std::string>& fields() const { return fields_; }
    Flags flags() const { return flags_; }
    /// As a line of that table.
    std::string text(const Table& table) const;

  private:
    std::vector<std::string> fields_;
    std::vector<Named> named_;
    Flags flags_;
};

/// The Named fields of that column and of its error.
Row named(const std::string& column, Estimate estimate);

/// The point's Named field for each parameter that the first release had no column for.
Row parameter_fields(const Point& point);

/// A line of the printed summary. Its text names the flags.
struct SummaryLine {
    std::string text;
    Flags flags;
};

/// What one point or one scan has to say.
struct Output {
    /// Names the point or scan for the user.
    std::string subject;
    std::vector<std::pair<std::string_view, Row>> rows;
    std::vector<SummaryLine> lines;

    template <class... Values>
    void add(std::string_view table, const Values&... values) {
        rows.emplace_back(table, Row(values...));
    }
    /// Adds "subject: text [flags]" to the summary.
    void say(std::string_view text, Flags flags);
};

/// For the summary: "2.17 ± 0.03", with two digits of the error.
std::string to_string(Estimate estimate);
/// For the summary: "L = 16 to 64".
std::string to_string(const FitRange& range);

}  // namespace annni::analysis
