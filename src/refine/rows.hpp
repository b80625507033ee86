#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "annni/analysis/tables.hpp"
#include "annni/archive/collection.hpp"
#include "annni/statistics/estimate.hpp"

namespace annni::refine {

/// A row of one of the analysis' tables. A column that the table lacks reads as empty.
class TableRow {
  public:
    TableRow(const Table& table, std::string_view line);

    /// The field as the file has it, quotes included.
    std::string_view field(std::string_view column) const;
    double number(std::string_view column) const;
    Estimate estimate(const std::string& column) const;
    std::vector<std::string_view> flags() const;
    bool has_any(std::initializer_list<std::string_view> wanted_flags) const;
    /// Equal for rows that agree in those columns.
    std::string key(const std::vector<std::string>& columns) const;

  private:
    const Table* table_;
    std::vector<std::string> fields_;
};

const Table& table_named(std::string_view name);
bool has_column(const Table& table, std::string_view column);

/// What `annni analyze` finds in an archive. The files last as long as this does, and each is read
/// when it is first asked for.
class Tables {
  public:
    explicit Tables(const Collection& collection);

    const std::vector<TableRow>& operator[](const std::string& name) const;

  private:
    struct TemporaryFolder {
        std::filesystem::path path;

        TemporaryFolder();
        TemporaryFolder(const TemporaryFolder&) = delete;
        ~TemporaryFolder();
    };

    TemporaryFolder folder_;
    mutable std::map<std::string, std::vector<TableRow>> rows_;
};

}  // namespace annni::refine
