#include "refine/input_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "annni/exact/critical_table.hpp"
#include "annni/simulation/model_choice.hpp"
#include "annni/support/text.hpp"
#include "simulation/parameters/parameter.hpp"

namespace annni::refine {
namespace {

/// An entry of `scans`: every combination of its keys' values. A key at its default has none.
struct ScanEntry {
    std::string reason;
    std::vector<std::set<Setting>> values;

    auto operator<=>(const ScanEntry&) const = default;
};

/// Those of the parameters, with `L` and `dimension` for a lattice of equal sides.
const std::vector<std::string_view>& input_keys() {
    static const std::vector<std::string_view> keys = [] {
        std::vector<std::string_view> all = {"model"};
        for (const Parameter& parameter : parameters()) {
            if (parameter.key == "shape") {
                all.insert(all.end(), {"L", "dimension"});
            }
            if (parameter.key != "model") {
                all.push_back(parameter.key);
            }
        }
        return all;
    }();
    return keys;
}

std::string model_text(const Point& point) {
    if (built_in_name(point) == point.model_name.text) {
        return point.model_name.text;
    }
    const int dimension = point.shape.dimension();
    std::vector<std::string> couplings;
    for (const auto& [offset, j, times_kappa] :
         point.couplings.empty() ? ModelChoice().couplings(dimension) : point.couplings) {
        couplings.push_back(fmt::format("{{offset: [{}], J: {}{}}}",
                                        fmt::join(std::span(offset).first(dimension), ", "), j,
                                        times_kappa ? " kappa" : ""));
    }
    return fmt::format("{{name: {}, couplings: [{}]}}", yaml_text(point.model_name.text),
                       fmt::join(couplings, ", "));
}

std::string boundaries_text(const Point& point) {
    std::vector<std::string> open;
    for (int axis = 0; axis < 3; ++axis) {
        if (point.boundaries.open[axis]) {
            open.push_back(fmt::format("{}: open", "xyz"[axis]));
        }
    }
    return fmt::format("{{{}}}", fmt::join(open, ", "));
}

/// An archive that began with another table of T_c keeps its value, which only a number names.
bool is_todays_critical(const Job& job) {
    const std::optional<std::string_view> model = built_in_name(job.point);
    try {
        return job.critical && model &&
               critical_temperature(*model, job.point.kappa) == job.point.temperature;
    } catch (const InputError&) {
        return false;  // today's table ends before this κ
    }
}

std::set<Setting> lattice_values(Shape shape, std::string_view key) {
    const bool equal_sides =
        (shape.ly == 1 || shape.ly == shape.lx) && (shape.lz == 1 || shape.lz == shape.lx);
    if (equal_sides == (key == "shape") || (key == "dimension" && shape.dimension() == 2)) {
        return {};
    }
    return {key == "shape" ? Setting(to_string(shape))
                           : Setting(std::int64_t{key == "L" ? shape.lx : shape.dimension()})};
}

std::set<Setting> values_of(const Job& job, std::string_view key) {
    const Point& point = job.point;
    if (key == "L" || key == "dimension" || key == "shape") {
        return lattice_values(point.shape, key);
    }
    const Parameter& parameter = parameter_named(key);
    if (key == "temperature" && !point.ladder.empty()) {
        return {point.ladder.begin(), point.ladder.end()};
    }
    if (key == "temperature" && is_todays_critical(job)) {
        return {"critical"};
    }
    if (key == "kappa" && !point.couplings.empty() && !uses_kappa(point.couplings)) {
        return {};
    }
    // These keep even their defaults, so that those can join a list.
    if (key == "kappa" || key == "temperature" || key == "seed" || key == "start" ||
        key == "algorithm" || key == "sampling") {
        return {parameter.get(job)};
    }
    if (parameter.at_default(job)) {
        return {};
    }
    return {key == "model"        ? Setting(model_text(point))
            : key == "boundaries" ? Setting(boundaries_text(point))
            : key == "tempering"  ? Setting("true")
                                  : parameter.get(job)};
}

std::size_t index_of_key(std::string_view key) {
    return std::ranges::find(input_keys(), key) - input_keys().begin();
}

/// Joins the entries that differ only in that key.
std::vector<ScanEntry> joined_along(std::string_view key, std::vector<ScanEntry> entries) {
    const std::size_t index = index_of_key(key);
    std::map<ScanEntry, std::set<Setting>> joined;
    for (ScanEntry& entry : entries) {
        const bool is_ladder =
            key == "temperature" && !entry.values[index_of_key("tempering")].empty();
        std::set<Setting> values = entry.values[index];
        if (!is_ladder && !values.empty()) {
            entry.values[index] = {Setting()};
        }
        joined[std::move(entry)].merge(values);
    }
    entries.clear();
    for (const auto& [entry, values] : joined) {
        entries.emplace_back(entry).values[index] = values;
    }
    return entries;
}

std::string list_text(std::string_view key, const std::set<Setting>& values) {
    if (key == "start" && values.size() > 1) {
        return "both";
    }
    if (key == "seed" && values.size() > 2) {
        const auto first = std::get<std::int64_t>(*values.begin());
        const auto last = std::get<std::int64_t>(*values.rbegin());
        if (last - first == std::ssize(values) - 1) {
            return fmt::format("{{from: {}, to: {}}}", first, last);
        }
    }
    std::vector<std::string> items;
    items.reserve(values.size());
    for (const Setting& value : values) {
        items.push_back(annni::to_string(value));
    }
    return items.size() == 1 ? items.front() : fmt::format("[{}]", fmt::join(items, ", "));
}

std::vector<ScanEntry> scan_entries(const std::vector<PlannedJob>& planned) {
    std::vector<ScanEntry> entries;
    for (const auto& [job, reason] : planned) {
        ScanEntry& entry = entries.emplace_back(ScanEntry{.reason = reason});
        for (const std::string_view key : input_keys()) {
            entry.values.push_back(values_of(job, key));
        }
    }
    for (const std::string_view key : {"seed", "start", "temperature", "L", "shape"}) {
        entries = joined_along(key, std::move(entries));
    }
    for (const Parameter& parameter : parameters()) {
        if (parameter.of_point() && parameter.key != "model" && parameter.key != "tempering") {
            entries = joined_along(parameter.key, std::move(entries));
        }
    }
    std::sort(entries.begin(), entries.end());
    return entries;
}

}  // namespace

std::string yaml_text(std::string_view text) {
    // The input's reader finds the end of a string by the next quote of its kind.
    return fmt::format("\"{}\"", replace_all(replace_all(text, "\\", "\\\\"), "\"", "\\x22"));
}

std::string scans_text(const std::vector<PlannedJob>& planned) {
    std::vector<ScanEntry> entries = scan_entries(planned);
    std::string text;
    for (std::size_t index = 0; index < input_keys().size(); ++index) {
        const std::set<Setting> shared = entries.front().values[index];
        const auto agrees = [&](const ScanEntry& entry) { return entry.values[index] == shared; };
        if (!shared.empty() && std::ranges::all_of(entries, agrees)) {
            const std::string_view key = input_keys()[index];
            text += fmt::format("{}: {}\n", key, list_text(key, shared));
            for (ScanEntry& entry : entries) {
                entry.values[index].clear();
            }
        }
    }

    text += "scans:\n";
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const auto& [reason, values] = entries[i];
        if (i == 0 || reason != entries[i - 1].reason) {
            text += fmt::format(
                "{}  # {}\n", i > 0 ? "\n" : "",
                reason.empty() ? "As in the archive." : replace_all(reason, "\n", "\n  # "));
        }
        std::vector<std::string> pairs;
        for (std::size_t index = 0; index < values.size(); ++index) {
            if (const std::string_view key = input_keys()[index]; !values[index].empty()) {
                pairs.push_back(fmt::format("{}: {}", key, list_text(key, values[index])));
            }
        }
        text += fmt::format("  - {{{}}}\n", fmt::join(pairs, ", "));
    }
    return text;
}

}  // namespace annni::refine
