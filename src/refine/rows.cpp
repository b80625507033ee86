#include "refine/rows.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <stdexcept>

#include "annni/analysis/analyze.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"
#include "archive/io/files.hpp"

namespace annni::refine {

TableRow::TableRow(const Table& table, std::string_view line) : table_(&table), fields_(1) {
    bool quoted = false;
    for (const char letter : line) {
        quoted = quoted != (letter == '"');
        if (letter == ',' && !quoted) {
            fields_.emplace_back();
        } else {
            fields_.back() += letter;
        }
    }
}

std::string_view TableRow::field(std::string_view column) const {
    const auto found = std::ranges::find(table_->columns, column, &Column::name);
    if (found == table_->columns.end()) {
        return {};
    }
    return fields_.at(found - table_->columns.begin());
}

double TableRow::number(std::string_view column) const {
    return to_number(field(column)).value_or(unknown);
}

Estimate TableRow::estimate(const std::string& column) const {
    return {number(column), number(column + "_err")};
}

std::vector<std::string_view> TableRow::flags() const {
    return field("flags").empty() ? std::vector<std::string_view>() : split(field("flags"), ';');
}

bool TableRow::has_any(std::initializer_list<std::string_view> wanted_flags) const {
    const std::vector<std::string_view> raised = flags();
    return std::ranges::find_first_of(raised, wanted_flags) != raised.end();
}

std::string TableRow::key(const std::vector<std::string>& columns) const {
    std::string text;
    for (const std::string& column : columns) {
        text.append(field(column)) += ',';
    }
    return text;
}

const Table& table_named(std::string_view name) {
    const auto found = std::ranges::find(analysis_tables(), name, &Table::name);
    if (found == analysis_tables().end()) {
        throw std::logic_error("the analysis has no table " + std::string(name));
    }
    return *found;
}

bool has_column(const Table& table, std::string_view column) {
    return std::ranges::count(table.columns, column, &Column::name) > 0;
}

Tables::TemporaryFolder::TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "annni-refine.XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
        throw_file_error("create", name, errno);
    }
    path = name;
}

Tables::TemporaryFolder::~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
}

Tables::Tables(const Collection& collection) {
    analyze(collection, folder_.path);
}

const std::vector<TableRow>& Tables::operator[](const std::string& name) const {
    const auto [entry, is_new] = rows_.try_emplace(name);
    if (is_new) {
        const Table& table = table_named(name);
        const std::filesystem::path path = folder_.path / (name + ".csv");
        std::ifstream file(path);
        std::string line;
        if (!std::getline(file, line)) {
            throw_file_error("read", path, errno);
        }
        while (std::getline(file, line)) {
            entry->second.emplace_back(table, line);
        }
    }
    return entry->second;
}

}  // namespace annni::refine
