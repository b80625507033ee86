#pragma once

#include <concepts>
#include <iosfwd>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace annni {

/// One field of a CSV table, ready to write.
class CsvField {
  public:
    /// Empty: a value that is not known.
    CsvField() = default;
    /// The shortest decimal that reads back exactly; empty unless finite.
    CsvField(double number);
    template <std::integral Integer>
    CsvField(Integer number) : text_(std::to_string(number)) {}
    /// Quoted where needed, and marked as text where a spreadsheet would take it for a formula.
    CsvField(std::string_view text);
    CsvField(const std::string& text) : CsvField(std::string_view(text)) {}
    CsvField(const char* text) : CsvField(std::string_view(text)) {}
    template <class Value>
    CsvField(const std::optional<Value>& value) : CsvField(value ? CsvField(*value) : CsvField()) {}

    const std::string& text() const { return text_; }

  private:
    std::string text_;
};

void write_csv_row(std::ostream& out, std::span<const CsvField> fields);

inline void write_csv_row(std::ostream& out, std::initializer_list<CsvField> fields) {
    write_csv_row(out, std::span(fields.begin(), fields.size()));
}

}  // namespace annni
