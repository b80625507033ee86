#include "campaign/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "annni/support/text.hpp"

namespace annni::input {
namespace {

bool is_among(char letter, std::string_view letters) {
    return letters.find(letter) != std::string_view::npos;
}

void check_colon(std::string_view line, int number) {
    const std::size_t colon = lower_case(line).find_first_not_of("abcdefghijklmnopqrstuvwxyz_");
    if (colon > 0 && colon < line.size() - 1 && line[colon] == ':' &&
        !is_among(line[colon + 1], " \t")) {
        throw LineError(number, in_quotes(line) + " needs a space after the colon");
    }
}

/// Keeps the lines of the brackets that are open, outside of comments and quotes.
void follow_brackets(std::string_view line, int number, std::vector<int>& open) {
    for (std::size_t at = 0; at < line.size(); ++at) {
        const bool starts_value = at == 0 || is_among(line[at - 1], " \t,[{");
        if (starts_value && line[at] == '#') {
            return;
        }
        if (starts_value && is_among(line[at], "\"'")) {
            at = std::min(line.find(line[at], at + 1), line.size());
        } else if (is_among(line[at], "[{") && (starts_value || !open.empty())) {
            open.push_back(number);
        } else if (is_among(line[at], "]}") && !open.empty()) {
            open.pop_back();
        }
        if (open.size() > max_depth) {
            throw too_deep(number);
        }
    }
}

}  // namespace

LineError too_deep(int line) {
    return {line, fmt::format("values are nested past the limit of {} levels; check the brackets "
                              "and the indentation",
                              max_depth)};
}

void check_lines(std::string_view text) {
    std::vector<int> open_brackets;
    int number = 0;
    for (const std::string_view line : split(text, '\n')) {
        ++number;
        if (line.empty() || line.starts_with('#')) {
            continue;
        }
        const std::string_view before = text.substr(0, line.data() - text.data());
        if (open_brackets.empty() &&
            before.find('\t', before.rfind('\n') + 1) != std::string_view::npos) {
            throw LineError(number, "the line is indented with a tab; YAML needs spaces");
        }
        check_colon(line, number);
        follow_brackets(line, number, open_brackets);
    }
    if (!open_brackets.empty()) {
        throw LineError(open_brackets.back(),
                        "a bracket is not closed; close it, and any quote inside it");
    }
}

}  // namespace annni::input
