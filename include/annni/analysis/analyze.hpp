#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "annni/archive/collection.hpp"

namespace annni {

/// A row whose `flags` field is not empty.
struct FlaggedRow {
    /// As Table::name.
    std::string table;
    /// The first row after the header is 1.
    std::int64_t row = 0;
    /// What the row is about: "ssf, kappa 0.1, T 2.05, 16x16".
    std::string subject;
    std::string flags;
};

struct Findings {
    /// For the terminal: the times, exponents, thresholds and transitions, and the flags raised.
    std::string summary;
    std::vector<FlaggedRow> flagged;
};

/// Writes all of analysis_tables() into `folder`, which it creates if needed. A table that has no
/// rows keeps its header. Older tables are replaced only once all the new ones are complete.
Findings analyze(const Collection& collection, const std::filesystem::path& folder);

}  // namespace annni
