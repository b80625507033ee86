#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace annni {

/// One column of a text or CSV file, which may have comments, a title, a header and blank lines,
/// and commas, semicolons, tabs or spaces between its columns. `column` is a name from the header
/// or a number from 1. It may be left out if only one column holds numbers, apart from those that
/// count in equal steps. Throws an InputError that names the line and the cause.
std::vector<double> read_series(const std::filesystem::path& path,
                                const std::optional<std::string>& column = std::nullopt);

/// The same from a file's content. `name` is used in messages.
std::vector<double> parse_series(std::string_view bytes, std::string_view name,
                                 const std::optional<std::string>& column = std::nullopt);

}  // namespace annni
