#pragma once

#include <string>
#include <vector>

namespace annni {

/// Named as in a Frictionless table schema.
enum class ColumnType { string, integer, number };

/// Any field may be empty, which means that it does not apply or cannot be estimated.
struct Column {
    std::string name;
    ColumnType type = ColumnType::number;
    /// Empty for a pure number.
    std::string unit;
    std::string definition;
};

struct Table {
    /// The file is `name`.csv.
    std::string name;
    std::string description;
    std::vector<Column> columns;
};

/// Every table that analyze() writes.
const std::vector<Table>& analysis_tables();

struct FlagDefinition {
    std::string name;
    std::string meaning;
};

/// Every word that a `flags` field can hold. Several are joined by ";".
const std::vector<FlagDefinition>& flag_definitions();

}  // namespace annni
