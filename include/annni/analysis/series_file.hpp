#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace annni {

/// Which series of a file to take.
struct SeriesChoice {
    /// As for read_series().
    std::optional<std::string> column;
    /// Of several tables, or of steps that start again: a number from 1, or "all" to join them.
    /// The longest by default.
    std::optional<std::string> run;
};

struct FileSeries {
    std::vector<double> values;
    /// What was taken: `f.csv: column 2 ("energy"), lines 2 to 3001`.
    std::string origin;
    /// What was left out or looks wrong. Each names its file and line.
    std::vector<std::string> warnings;
};

/// As read_series(), and says what it did. The path "-" means standard input.
FileSeries load_series(const std::filesystem::path& path, const SeriesChoice& choice);

/// The same from a file's content. `name` is used in messages.
FileSeries extract_series(std::string_view bytes, std::string_view name,
                          const SeriesChoice& choice);

/// One column of a text or CSV file, which may have comments, a title, a header and blank lines,
/// and commas, semicolons, tabs or spaces between its columns. `column` is a name from the header
/// or a number from 1. It may be left out if only one column holds numbers, apart from those that
/// count in equal steps. It leaves out a cut last line, repeated steps, wild values at the ends and
/// the text around a table; load_series() tells where. Throws an InputError that names the line and
/// the cause.
std::vector<double> read_series(const std::filesystem::path& path,
                                const std::optional<std::string>& column = std::nullopt);

/// The same from a file's content. `name` is used in messages.
std::vector<double> parse_series(std::string_view bytes, std::string_view name,
                                 const std::optional<std::string>& column = std::nullopt);

}  // namespace annni
