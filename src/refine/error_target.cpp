#include <fmt/format.h>

#include <set>

#include "annni/refine/refine.hpp"
#include "annni/support/error.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"
#include "refine/round.hpp"

namespace annni {
namespace {

/// A name that several tables have means that of a point, or else that of a whole scan. So `binder`
/// is that of observables.csv, and `nu` those of transitions.csv and percolation.csv.
int precedence(const Table& table) {
    if (refine::is_table_of_points(table.name)) {
        return table.name == "observables" ? 0 : 1;
    }
    return refine::has_column(table, "l") ? 3 : 2;
}

}  // namespace

ErrorTarget parse_error_target(std::string_view text) {
    const std::vector<std::string_view> parts = split(text, '=');
    if (parts.size() != 2) {
        throw InputError(in_quotes(text) + " is not NAME=VALUE; write it like tc=5e-4");
    }
    const std::string name = replace_all(lower_case(parts[0]), ".csv.", ".");
    ErrorTarget target = {.error = parse_number(parts[1])};
    if (target.error <= 0) {
        throw InputError(in_quotes(text) + " asks for no error at all; give a value above 0");
    }

    std::set<std::string> known;
    const Table* first = nullptr;
    for (const Table& table : analysis_tables()) {
        for (const Column& column : table.columns) {
            if (!refine::has_column(table, column.name + "_err")) {
                continue;
            }
            const std::string spelling =
                name.find('.') == std::string::npos ? column.name : table.name + "." + column.name;
            known.insert(spelling);
            if (name != spelling && name != spelling + "_err") {
                continue;
            }
            if (first == nullptr || precedence(table) < precedence(*first)) {
                first = &table;
                target.column = column.name;
                target.tables = {table.name};
            } else if (precedence(table) == 2 && precedence(*first) == 2) {
                target.tables.push_back(table.name);
            }
        }
    }
    if (first == nullptr) {
        throw InputError(fmt::format("{} is no column with an error; {}", in_quotes(parts[0]),
                                     suggest(name, std::vector(known.begin(), known.end()))));
    }
    return target;
}

}  // namespace annni
