#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "campaign/values.hpp"

namespace annni::input {

/// Scans share the lists that they inherit. Null for a key that is not given and has no default.
template <class Value>
using Shared = std::shared_ptr<const GivenList<Value>>;

template <class Value>
Shared<Value> share(GivenList<Value> list) {
    return std::make_shared<const GivenList<Value>>(std::move(list));
}

/// The key's whole value, for a list that was given.
template <class Value>
Source whole_key(const Shared<Value>& list) {
    return source_of(*list->front().source.entry);
}

/// The keys of one scan, each valid by itself. Its jobs are all their combinations.
struct Scan {
    /// The scan's own keys, without the inherited ones.
    const YamlNode* node = nullptr;

    Shared<std::string> algorithms = share<std::string>({{Point().algorithm}});
    Shared<double> kappas;
    /// No value means `critical`.
    Shared<std::optional<double>> temperatures;
    /// No value means `auto`.
    Shared<std::optional<double>> alphas = share<std::optional<double>>({{std::nullopt}});

    Shared<std::int64_t> sides;
    Shared<std::int64_t> dimensions = share<std::int64_t>({{2}});
    Shared<Shape> shapes;

    Shared<Start> starts = share<Start>({{Job().start}});
    Shared<std::int64_t> seeds = share<std::int64_t>({{1}});

    Given<Length> equilibration = {Schedule().equilibration};
    Given<Length> sampling = {Schedule().sampling};
    std::optional<Given<Length>> measure_every;
    Sweeps max_sweeps = Schedule().max_sweeps;

    Given<std::optional<BondRule>> percolation;
    Shared<double> bond_alphas;
    bool structure_factor = false;
    Given<bool> tempering;
};

/// All that an input says. It points into the document that it was read from.
struct Settings {
    /// At least one.
    std::vector<Scan> scans;
    std::optional<std::filesystem::path> archive;
    std::optional<Seconds> checkpoint_every;
    std::optional<Seconds> time_limit;
};

Settings read_settings(const YamlNode& document, Warnings& warnings);

}  // namespace annni::input
