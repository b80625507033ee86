#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace annni {

/// Walks through a text, past its blank lines and comments.
class ContentLines {
  public:
    explicit ContentLines(std::string_view text) : rest_(text) {}

    /// Moves to the next line; false at the end.
    bool next();
    std::string_view text() const { return text_; }
    std::size_t number() const { return number_; }
    /// The latest line that was all comment, without its mark.
    std::string_view comment() const { return comment_; }

  private:
    std::string_view rest_;
    std::string_view text_;
    std::string_view comment_;
    std::size_t number_ = 0;
};

/// The fields of a line, without padding or quotes. The separator ' ' means any run of blanks.
void split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields);

/// A number with a decimal point or a decimal comma.
std::optional<double> field_number(std::string_view field);

/// Whether the field stands where a number would: one, or a word such as "nan" for a missing one.
bool is_number_or_gap(std::string_view field);

/// How a file of series is laid out.
struct SeriesLayout {
    enum class Column {
        text,
        counter,  ///< rises in equal steps, like a step number or a time
        numbers
    };

    char separator = ' ';
    std::vector<Column> columns;
    /// One per column, or none if the file has no header.
    std::vector<std::string> names;
    /// The number of the first line of data.
    std::size_t first_line = 0;
};

/// Judges by the start of the text. `column` is what the user asked for, which can settle whether
/// "1,5" is one number or two. Throws an InputError if nothing does, or if there are no numbers.
SeriesLayout find_layout(std::string_view text, std::string_view name,
                         const std::optional<std::string>& column);

}  // namespace annni
