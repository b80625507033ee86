#include "annni/support/csv.hpp"

#include <fmt/format.h>

#include <cmath>
#include <ostream>

namespace annni {

CsvField::CsvField(double number) {
    if (std::isfinite(number)) {
        text_ = fmt::format("{}", number + 0.0);  // adding 0 turns -0 into 0
    }
}

CsvField::CsvField(std::string_view text) {
    if (text.find_first_of("=+-@\t\r") == 0) {
        text_.push_back('\'');
    }
    for (const char letter : text) {
        text_.append(letter == '"' ? 2 : 1, letter);
    }
    if (text.find_first_of(",\"\r\n") != std::string_view::npos) {
        text_ = fmt::format("\"{}\"", text_);
    }
}

void write_csv_row(std::ostream& out, std::span<const CsvField> fields) {
    const char* separator = "";
    for (const CsvField& field : fields) {
        out << separator << field.text();
        separator = ",";
    }
    out << '\n';
}

}  // namespace annni
