#include "annni/support/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace annni {
namespace {

/// The fewest letters to add, drop or change to turn one word into the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t changed = diagonal + (letter == b[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({changed, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
}

/// Messages show no more of a user's text than this.
constexpr std::size_t shown_bytes = 60;
constexpr std::size_t shown_words = 30;

/// On one line, cut short between two characters, and without codes that would steer a terminal.
std::string printable(std::string_view text) {
    std::size_t end = std::min(text.size(), shown_bytes);
    while (end > 0 && end < text.size() && (text[end] & 0xC0) == 0x80) {
        --end;
    }
    std::string shown(text.substr(0, end));
    std::ranges::replace_if(
        shown, [](unsigned char letter) { return letter < ' '; }, ' ');
    return end < text.size() ? shown + "..." : shown;
}

}  // namespace

std::string_view trim(std::string_view text) {
    const auto is_space = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
    while (!text.empty() && is_space(text.front())) {
        text.remove_prefix(1);
    }
    while (!text.empty() && is_space(text.back())) {
        text.remove_suffix(1);
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') {
            letter += 'a' - 'A';
        }
    }
    return lower;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
    std::string replaced;
    replaced.reserve(text.size());
    for (auto at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
        replaced.append(text.substr(0, at)).append(to);
        text.remove_prefix(at + from.size());
    }
    replaced.append(text);
    return replaced;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> pieces;
    for (auto at = text.find(separator); at != std::string_view::npos; at = text.find(separator)) {
        pieces.push_back(trim(text.substr(0, at)));
        text.remove_prefix(at + 1);
    }
    pieces.push_back(trim(text));
    return pieces;
}

std::string in_quotes(std::string_view text) {
    return '"' + printable(text) + '"';
}

std::string count_of(std::int64_t number, std::string_view noun) {
    return fmt::format("{} {}{}", number, noun, number == 1 ? "" : "s");
}

std::string format_bytes(double bytes) {
    constexpr std::array units = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    std::size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) {
        bytes /= 1024;
    }
    if (bytes >= 1024) {
        return fmt::format("{:.2g} {}", bytes, units[unit]);
    }
    return fmt::format("{:.{}f} {}", bytes, unit > 0 && bytes < 100 ? 1 : 0, units[unit]);
}

std::string suggest(std::string_view word, std::span<const std::string> known) {
    const std::string typed = lower_case(printable(word));
    std::vector<std::string> shown;
    std::vector<std::size_t> distances;
    for (const std::string& candidate : known) {
        shown.push_back(printable(candidate));
        const std::string lower = lower_case(shown.back());
        const bool is_part = typed.size() >= 3 && lower.find(typed) != std::string::npos;
        distances.push_back(is_part ? 1 : edit_distance(typed, lower));
    }
    const auto nearest = std::ranges::min_element(distances);
    if (nearest != distances.end() && *nearest <= (typed.size() + 1) / 3) {
        return fmt::format("did you mean \"{}\"?", shown[nearest - distances.begin()]);
    }
    if (shown.size() > shown_words) {
        shown.resize(shown_words);
        shown.emplace_back("...");
    }
    return fmt::format("use one of {}", fmt::join(shown, ", "));
}

}  // namespace annni
