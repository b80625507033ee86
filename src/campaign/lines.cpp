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

/// How a template engine or a script marks the place of a value.
struct Placeholder {
    std::string_view open;
    std::string_view close;
    /// Otherwise a name has to stand between the two.
    bool holds_anything = false;
};

constexpr Placeholder placeholders[] = {{"{{", "}}", true}, {"{%", "%}", true}, {"${", "}", true},
                                        {"$(", ")", true},  {"<%", "%>", true}, {"%(", ")"},
                                        {"{", "}"},         {"@", "@"},         {"<", ">"},
                                        {"%", "%"},         {"__", "__"},       {"$", ""}};

/// The placeholder that the text starts with, or nothing.
std::string_view placeholder_at(std::string_view text) {
    constexpr std::size_t longest = 200;
    text = text.substr(0, longest);
    for (const auto& [open, close, holds_anything] : placeholders) {
        if (!text.starts_with(open)) {
            continue;
        }
        const std::string rest = lower_case(text.substr(open.size()));
        const std::size_t name_end =
            std::min(rest.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_"), rest.size());
        const std::size_t end = close.empty() ? name_end : rest.find(close);
        if (end != std::string::npos && (holds_anything || (end > 0 && end <= name_end))) {
            return text.substr(0, open.size() + end + close.size());
        }
    }
    return {};
}

void check_filled_in(std::string_view line, int number) {
    // A path's $NAME has a remedy of its own, and a file's name may hold _ and %.
    const bool is_path = lower_case(line).starts_with("archive");
    for (std::size_t at = 0; at < line.size(); ++at) {
        if (line[at] == '#' && (at == 0 || is_among(line[at - 1], " \t"))) {
            return;
        }
        const std::string_view found = placeholder_at(line.substr(at));
        if (is_path && line[at] == '$') {
            return;
        }
        if (!found.empty() && !(is_path && is_among(line[at], "_%"))) {
            throw LineError(number, in_quotes(found) +
                                        " is a template's placeholder that was left unfilled; "
                                        "fill in the template, or write the value");
        }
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
        check_filled_in(line, number);
        check_colon(line, number);
        follow_brackets(line, number, open_brackets);
    }
    if (!open_brackets.empty()) {
        throw LineError(open_brackets.back(),
                        "a bracket is not closed; close it, and any quote inside it");
    }
}

}  // namespace annni::input
