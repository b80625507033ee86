#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/output/output.hpp"

namespace annni::analysis {

/// The text of Findings::summary. It leads with what the campaign asked, whatever was found first.
class PrintedSummary {
  public:
    /// Starts the section that add() fills. It is printed only if it gets a line.
    void start_section(std::string_view heading);
    void add(const Output& output);
    std::string text() const;

  private:
    struct Section {
        std::string heading;
        /// Sections are printed in ascending order of this.
        std::size_t rank = 0;
        std::vector<SummaryLine> lines;
    };

    std::vector<Section> sections_;
    Flags raised_;
    std::size_t flagged_rows_ = 0;
};

}  // namespace annni::analysis
