#include "refine/ledger.hpp"

#include <fmt/format.h>

#include <set>

#include "annni/refine/refine.hpp"
#include "annni/support/checksum.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"

namespace annni {

bool written_by_refine(std::string_view text) {
    return text.starts_with(refine::signature);
}

namespace refine {
namespace {

constexpr std::string_view memo = "# memo";
constexpr std::size_t memo_line_length = 76;

/// Short, because an input has a limited size and may have a note for each of its points.
std::string tag_of(const std::string& matter) {
    return fmt::format("{:010x}", checksum(std::as_bytes(std::span(matter))) >> 24);
}

}  // namespace

Ledger::Ledger(std::span<const Origin> origins) {
    // An input is there once for each build that ran it.
    std::set<std::string_view> seen;
    for (const Origin& origin : origins) {
        if (!written_by_refine(origin.input_text) || !seen.insert(origin.input_text).second) {
            continue;
        }
        ++rounds_;
        for (const std::string_view line : split(origin.input_text, '\n')) {
            if (!line.starts_with(memo)) {
                continue;
            }
            for (const std::string_view word : split(line.substr(memo.size()), ' ')) {
                const std::vector<std::string_view> parts = split(word, '=');
                earlier_[std::string(parts.front())].push_back(
                    parts.size() == 2 ? to_number(parts[1]).value_or(0) : 0);
            }
        }
    }
}

const std::vector<double>& Ledger::earlier(const std::string& matter) const {
    static const std::vector<double> none;
    const auto found = earlier_.find(tag_of(matter));
    return found == earlier_.end() ? none : found->second;
}

void Ledger::note(const std::string& matter, double number) {
    notes_[tag_of(matter)] = number;
}

bool Ledger::attempt(const std::string& matter, int most) {
    const bool allowed = tries(matter) < most;
    if (allowed) {
        note(matter);
    }
    return allowed;
}

std::string Ledger::text() const {
    if (notes_.empty()) {
        return "";
    }
    std::string lines =
        "\n# The next annni refine finds these in the archive, and so knows what has been tried.";
    std::size_t length = memo_line_length;
    for (const auto& [tag, number] : notes_) {
        if (length >= memo_line_length) {
            lines += fmt::format("\n{}", memo);
            length = 0;
        }
        const std::string word = number == 0 ? tag : fmt::format("{}={:.3g}", tag, number);
        lines += " " + word;
        length += word.size() + 1;
    }
    return lines + "\n";
}

}  // namespace refine
}  // namespace annni
