#include "campaign/settings.hpp"

#include <fmt/format.h>

#include <limits>
#include <set>

#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"
#include "annni/updates/algorithms.hpp"

namespace annni::input {
namespace {

constexpr Bounds<double> kappa_bounds = {-100, 100};
constexpr Bounds<double> temperature_bounds = {1e-3, 1e6};
constexpr Bounds<double> alpha_bounds = {1e-3, 1e3};
constexpr Bounds<double> length_bounds = {1e-6, 1e15};
constexpr Bounds<std::int64_t> seed_bounds = {0, std::numeric_limits<std::int64_t>::max()};
constexpr std::size_t max_bond_alphas = 256;
constexpr std::size_t max_scans = 100'000;

/// The nearest spelling of these names would be another algorithm, or there is none.
void refuse_textbook_name(Source source) {
    constexpr std::string_view wolff =
        "Wolff's single clusters are jcs for kappa <= 0 and ph for kappa >= 0, and ph runs at any";
    constexpr std::string_view local =
        "single spins flip by Metropolis' rule in ssf and metropolis";
    constexpr std::pair<std::string_view, std::string_view> remedies[] = {
        {"wolff", wolff},
        {"wolf", wolff},
        {"wolffcluster", wolff},
        {"singlecluster", wolff},
        {"glauber", local},
        {"heatbath", local},
        {"gibbs", local},
        {"singlespinflip", local},
        {"sw", "write swendsen-wang"},
        {"cluster", "ph flips single clusters as Wolff does, and swendsen-wang and triple all"},
        {"tempering", "add tempering: true to any algorithm"},
        {"paralleltempering", "add tempering: true to any algorithm"}};
    const std::string typed = folded(read_text(source));
    for (const auto& [name, remedy] : remedies) {
        if (typed == name) {
            throw source.refusal(fmt::format("is not a known name; {}", remedy));
        }
    }
}

/// The "16x16x16" that a list like [16, 16, 16] may stand for.
std::optional<std::string> as_one_shape(const YamlNode& list) {
    std::string shape;
    for (const auto& item : list.items) {
        if (!to_number(item->text)) {
            return std::nullopt;
        }
        shape += (shape.empty() ? "" : "x") + item->text;
    }
    return list.items.size() == 2 || list.items.size() == 3 ? std::optional(shape) : std::nullopt;
}

GivenList<std::int64_t> read_sides(ValueReader& reader, const Entry& entry) {
    // Whether a side is too short or too long is for shape_problem() to explain.
    GivenList<std::int64_t> sides = reader.integers(entry, {0, std::numeric_limits<int>::max()});
    if (const auto shape = as_one_shape(*entry.value);
        shape && sides.size() < entry.value->items.size()) {
        reader.warn(source_of(entry),
                    fmt::format("repeats a size, which runs once; for the sides of one lattice "
                                "write shape: {}",
                                *shape));
    }
    return sides;
}

GivenList<std::string> read_algorithms(ValueReader& reader, const Entry& entry) {
    const std::vector<std::string> names = algorithm_names();
    GivenList<std::string> list;
    for (const Source source : reader.items(entry)) {
        refuse_textbook_name(source);
        list.push_back({names[read_choice(source, names)], source});
    }
    return ascending(std::move(list));
}

GivenList<Shape> read_shapes(ValueReader& reader, const Entry& entry) {
    if (const std::optional<std::string> shape = as_one_shape(*entry.value)) {
        const std::string remedy = fmt::format(
            "is read as a list of chains, each in one dimension; for one lattice write {}", *shape);
        if (std::ranges::any_of(entry.value->items, [](const auto& item) {
                return to_number(item->text) < min_axial_side;
            })) {
            throw source_of(entry).refusal(remedy);
        }
        reader.warn(source_of(entry), remedy + ", and for chains L with dimension: 1");
    }
    GivenList<Shape> list;
    for (const Source source : reader.items(entry)) {
        if (const std::optional<std::string> shape = as_one_shape(*source.node)) {
            throw source.refusal("is not a shape; write " + *shape);
        }
        list.push_back({read_shape(source), source});
    }
    return ascending(std::move(list));
}

GivenList<Start> read_starts(ValueReader& reader, const Entry& entry) {
    const std::vector<std::string> names = {std::string(to_string(Start::ordered)),
                                            std::string(to_string(Start::random)), "both"};
    GivenList<Start> list;
    for (const Source source : reader.items(entry)) {
        const std::string& name = names[read_choice(source, names)];
        for (const Start start : {Start::ordered, Start::random}) {
            if (name == to_string(start) || name == "both") {
                list.push_back({start, source});
            }
        }
    }
    return ascending(std::move(list));
}

std::optional<BondRule> read_percolation(Source source) {
    std::vector<std::string> names;
    for (const BondRule rule : bond_rules) {
        names.emplace_back(to_string(rule));
    }
    names.emplace_back("none");
    const std::size_t choice = read_choice(source, names);
    return choice < std::size(bond_rules) ? std::optional(bond_rules[choice]) : std::nullopt;
}

GivenList<double> read_bond_alphas(ValueReader& reader, const Entry& entry) {
    GivenList<double> list = reader.numbers(entry, alpha_bounds);
    if (list.size() > max_bond_alphas) {
        throw source_of(entry).refusal(
            fmt::format("has more than the limit of {} values; use fewer", max_bond_alphas));
    }
    return list;
}

Sweeps read_max_sweeps(ValueReader& reader, const Entry& entry) {
    const auto [length, source] = reader.length(entry, {1, length_bounds.most});
    if (length.unit != Length::Unit::sweeps) {
        throw source.refusal("is in tau, which it is meant to cap; give sweeps, as in 1e8");
    }
    return Sweeps(length.amount);
}

std::filesystem::path read_archive(Source source) {
    const std::string_view text = read_text(source);
    if (text.starts_with('~') || text.find('$') != std::string_view::npos) {
        throw source.refusal(
            "has a ~ or a $, which only a shell or a template fills in; write the path in full, or "
            "pass it "
            "with --archive");
    }
    std::filesystem::path path = text;
    const bool has_control_codes =
        std::ranges::any_of(text, [](unsigned char letter) { return letter < ' '; });
    if (!path.has_filename() || path.filename() == "." || path.filename() == ".." ||
        has_control_codes) {
        throw source.refusal("does not name a file; write a path like results/scan.h5");
    }
    return path;
}

/// Remembers the names that it was compared with, to suggest one if none matched.
class Key {
  public:
    explicit Key(const Entry& entry) : entry_(&entry), folded_(folded(entry.key)) {}

    const Entry& entry() const { return *entry_; }
    bool is(std::string_view name) {
        tried_.emplace_back(name);
        return folded_ == folded(name);
    }
    LineError unknown() const {
        return {entry_->line, fmt::format("unknown key {}; {}", in_quotes(entry_->key),
                                          suggest(entry_->key, tried_))};
    }

  private:
    const Entry* entry_;
    std::string folded_;
    std::vector<std::string> tried_;
};

/// False if it is not a scan's key.
bool read_scan_key(ValueReader& reader, Key& key, Scan& scan) {
    const Entry& entry = key.entry();
    const Source source = source_of(entry);
    if (key.is("algorithm")) {
        scan.algorithms = share(read_algorithms(reader, entry));
    } else if (key.is("kappa")) {
        scan.kappas = share(reader.numbers(entry, kappa_bounds));
    } else if (key.is("temperature")) {
        scan.temperatures = share(reader.numbers_or("critical", entry, temperature_bounds));
    } else if (key.is("alpha")) {
        scan.alphas = share(reader.numbers_or("auto", entry, alpha_bounds));
    } else if (key.is("L")) {
        scan.sides = share(read_sides(reader, entry));
    } else if (key.is("dimension")) {
        scan.dimensions = share(reader.integers(entry, {1, 3}));
    } else if (key.is("shape")) {
        scan.shapes = share(read_shapes(reader, entry));
    } else if (key.is("start")) {
        scan.starts = share(read_starts(reader, entry));
    } else if (key.is("seed")) {
        scan.seeds = share(reader.integers(entry, seed_bounds));
    } else if (key.is("equilibration")) {
        scan.equilibration = reader.length(entry, {0, length_bounds.most});
    } else if (key.is("sampling")) {
        scan.sampling = reader.length(entry, length_bounds);
    } else if (key.is("measure_every")) {
        scan.measure_every = reader.length(entry, length_bounds);
    } else if (key.is("max_sweeps")) {
        scan.max_sweeps = read_max_sweeps(reader, entry);
    } else if (key.is("percolation")) {
        scan.percolation = {read_percolation(source), source};
    } else if (key.is("bond_alpha")) {
        scan.bond_alphas = share(read_bond_alphas(reader, entry));
    } else if (key.is("structure_factor")) {
        scan.structure_factor = read_switch(source);
    } else if (key.is("tempering")) {
        scan.tempering = {read_switch(source), source};
    } else {
        return false;
    }
    return true;
}

/// False if it is not a key of the whole campaign.
bool read_campaign_key(ValueReader& reader, Key& key, Settings& settings) {
    const Source source = source_of(key.entry());
    if (key.is("archive")) {
        settings.archive = read_archive(source);
    } else if (key.is("checkpoint_every")) {
        settings.checkpoint_every = reader.duration(source);
    } else if (key.is("time_limit")) {
        settings.time_limit = reader.duration(source);
    } else {
        return false;
    }
    return true;
}

/// A scan's `L` replaces an inherited `shape`, and its `shape` an inherited `L` and `dimension`.
void choose_lattice_key(Scan& scan, const Scan& inherited) {
    const bool gives_sides = scan.sides != inherited.sides;
    const bool gives_shapes = scan.shapes != inherited.shapes;
    if (gives_sides && gives_shapes) {
        throw whole_key(scan.shapes)
            .refusal(fmt::format("and {} both set the lattice; keep one, or put each in a scan",
                                 whole_key(scan.sides).cited()));
    }
    if (gives_sides) {
        scan.shapes.reset();
    } else if (gives_shapes) {
        scan.sides.reset();
    }
    if (!scan.shapes || scan.dimensions == inherited.dimensions) {
        return;
    }
    for (const auto& [shape, source] : *scan.shapes) {
        if (std::ranges::count(*scan.dimensions, shape.dimension(), &Given<std::int64_t>::value) ==
            0) {
            throw source.refusal(fmt::format("contradicts {}; remove dimension, which goes with L",
                                             scan.dimensions->front().source.cited()));
        }
    }
}

std::vector<Scan> read_scans(ValueReader& reader, const Entry& list, const Scan& inherited) {
    const std::vector<Source> sources = reader.items(list);
    if (sources.size() > max_scans) {
        throw source_of(list).refusal(
            fmt::format("has more than the limit of {} entries; split the campaign", max_scans));
    }
    std::vector<Scan> scans;
    scans.reserve(sources.size());
    for (const Source source : sources) {
        if (source.node->kind != YamlNode::Kind::map) {
            throw source.refusal("is not a scan; write each as - {key: value, key: value}");
        }
        Scan& scan = scans.emplace_back(inherited);
        scan.node = source.node;
        for (const Entry& entry : source.node->entries) {
            Key key(entry);
            if (Settings unused; key.is("scans") || read_campaign_key(reader, key, unused)) {
                throw source_of(entry).refusal(
                    "holds for the whole campaign; move it out of scans");
            }
            if (!read_scan_key(reader, key, scan)) {
                throw key.unknown();
            }
        }
        choose_lattice_key(scan, inherited);
    }
    return scans;
}

/// A scan with other bonds may inherit the key, as long as some scan uses it.
void refuse_unused_bond_alpha(const std::vector<Scan>& scans) {
    std::set<Shared<double>> used = {nullptr};
    for (const Scan& scan : scans) {
        if (scan.percolation.value == BondRule::nearest) {
            used.insert(scan.bond_alphas);
        }
    }
    for (const Scan& scan : scans) {
        if (!used.contains(scan.bond_alphas)) {
            throw whole_key(scan.bond_alphas)
                .refusal("would have no effect; add percolation: nearest, or remove it");
        }
    }
}

}  // namespace

Settings read_settings(const YamlNode& document, Warnings& warnings) {
    ValueReader reader(warnings);
    Settings settings;
    const Scan defaults = {.node = &document};
    Scan top_level = defaults;
    const Entry* scans = nullptr;
    for (const Entry& entry : document.entries) {
        Key key(entry);
        if (key.is("scans")) {
            scans = &entry;
        } else if (!read_scan_key(reader, key, top_level) &&
                   !read_campaign_key(reader, key, settings)) {
            throw key.unknown();
        }
    }
    choose_lattice_key(top_level, defaults);
    settings.scans = scans ? read_scans(reader, *scans, top_level) : std::vector{top_level};
    refuse_unused_bond_alpha(settings.scans);
    return settings;
}

}  // namespace annni::input
