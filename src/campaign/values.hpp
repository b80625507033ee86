#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "annni/model/shape.hpp"
#include "annni/simulation/job.hpp"
#include "annni/support/units.hpp"
#include "campaign/document.hpp"

namespace annni::input {

/// Where a value was typed: under which key, and in which scalar or range. Empty for a default.
struct Source {
    const Entry* entry = nullptr;
    const YamlNode* node = nullptr;

    /// A value that stands on another line than its key counts as on its own.
    int line() const { return std::max(entry->line, node->line); }
    /// `kappa: "0.1"`
    std::string quoted() const;
    /// `kappa: "0.1" on line 3`
    std::string cited() const;
    /// `kappa: "0.1" <complaint>`
    LineError refusal(std::string_view complaint) const;
};

inline Source source_of(const Entry& entry) {
    return {&entry, entry.value.get()};
}

template <class Value>
struct Given {
    Value value{};
    Source source;
};

template <class Value>
using GivenList = std::vector<Given<Value>>;

/// The least and the greatest value that a key takes.
template <class Number>
struct Bounds {
    Number least;
    Number most;
};

/// Each line and message once, in the order of the lines.
using Warnings = std::set<std::pair<int, std::string>>;

/// The text of a value that has to be a single one.
std::string_view read_text(Source source);
/// Which of the names it is, whatever the letter case and the marks between words.
std::size_t read_choice(Source source, std::span<const std::string> names);
bool read_switch(Source source);
Shape read_shape(Source source);

/// Reads lists and numbers. It counts them, so that no input can fill the memory.
class ValueReader {
  public:
    explicit ValueReader(Warnings& warnings) : warnings_(warnings) {}

    /// The items of a list, or the value itself.
    std::vector<Source> items(const Entry& entry);

    // A number, a range or a list of both, ascending and without repeats.

    /// `word` may stand for a number, and gives no value.
    GivenList<std::optional<double>> numbers_or(std::string_view word, const Entry& entry,
                                                Bounds<double> bounds);
    GivenList<double> numbers(const Entry& entry, Bounds<double> bounds);
    GivenList<std::int64_t> integers(const Entry& entry, Bounds<std::int64_t> bounds);

    /// "1e5", "1e5 sweeps" or "20 tau".
    Given<Length> length(const Entry& entry, Bounds<double> bounds);
    Seconds duration(Source source);

    /// `kappa: "0.1" <remark>`
    void warn(Source source, std::string_view remark);

  private:
    /// For a count, where 100.000 may be meant as a hundred thousand.
    void warn_of_point(Source source, std::string_view text);
    double number(Source source, std::string_view text);
    std::vector<double> range(Source source, std::optional<double> default_step);
    void count(Source source, std::size_t values);

    Warnings& warnings_;
    std::size_t values_ = 0;
};

/// Sorts by value, and keeps the first of equal ones.
template <class Value>
GivenList<Value> ascending(GivenList<Value> list) {
    if (!std::ranges::is_sorted(list, {}, &Given<Value>::value)) {
        std::ranges::stable_sort(list, {}, &Given<Value>::value);
    }
    const auto same = [](const auto& a, const auto& b) { return a.value == b.value; };
    list.erase(std::unique(list.begin(), list.end(), same), list.end());
    return list;
}

}  // namespace annni::input
