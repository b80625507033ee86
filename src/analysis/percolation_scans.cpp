#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/criterion.hpp"
#include "analysis/scans.hpp"

namespace annni::analysis {
namespace {

struct PercolationKey {
    BondRule bonds = BondRule::nearest;
    double kappa = 0;
    Geometry geometry;
    /// The fixed one. Without it, the temperature is scanned.
    std::optional<double> temperature;
    std::optional<double> bond_alpha;

    std::string_view parameter() const { return temperature ? "bond_alpha" : "temperature"; }
    auto operator<=>(const PercolationKey&) const = default;
};

struct PercolationScan {
    struct Source {
        const PointRecord* record = nullptr;
        const Blocks* blocks = nullptr;
    };

    Criterion criterion;
    /// By size and scanned value. Several algorithms may have measured one.
    std::map<std::pair<int, double>, std::vector<Source>> sources;
    std::set<double> values;
    int blocks = max_scan_blocks;

    void add(const PointRecord& record, const Wrapping& wrapping, double value) {
        sources[{record.point->shape.lx, value}].push_back({&record, &wrapping.blocks});
        values.insert(value);
        blocks = std::min(blocks, wrapping.blocks.count());
    }
};

std::vector<ScanDatum> scan_data(const PercolationScan& scan) {
    std::vector<ScanDatum> data;
    for (const auto& [place, sources] : scan.sources) {
        Blocks pooled(scan.blocks, Wrapping::sums);
        for (const PercolationScan::Source& source : sources) {
            const Blocks merged = source.blocks->merged(scan.blocks);
            for (int block = 0; block < scan.blocks; ++block) {
                pooled.add(block, merged[block]);
            }
        }
        data.push_back({place.first, place.second, on_each(pooled.replicas(), [&](auto sums) {
                            return scan.criterion.probability(sums);
                        })});
    }
    return data;
}

std::vector<std::span<const ScanDatum>> split_by_size(std::span<const ScanDatum> data) {
    std::vector<std::span<const ScanDatum>> sizes;
    while (!data.empty()) {
        const auto end = std::ranges::upper_bound(data, data.front().size, {}, &ScanDatum::size);
        sizes.emplace_back(data.begin(), end);
        data = {end, data.end()};
    }
    return sizes;
}

struct Verdict {
    Flags flags;
    std::string advice;
};

/// Why the scan gives no threshold, if it does not. Clusters wrap at low T and at low α.
Verdict judge(const PercolationKey& key, const PercolationScan& scan,
              const std::vector<std::span<const ScanDatum>>& sizes,
              const std::optional<ScalingForm>& form) {
    const double low = *scan.values.begin();
    const double high = *scan.values.rbegin();
    const std::span<const ScanDatum> largest = sizes.back();
    const auto first_without = std::ranges::find_if(largest, [&](const ScanDatum& datum) {
        return datum.probability.front() < scan.criterion.critical_value().probability;
    });
    const bool lies_below =
        form ? !(form->threshold.value >= low) : first_without == largest.begin();
    const bool lies_above = form ? form->threshold.value > high : first_without == largest.end();

    Verdict verdict;
    if (lies_below || lies_above) {
        const double end =
            form ? (lies_below ? low : high) : (lies_below ? largest.front().x : largest.back().x);
        verdict = {Flag::not_bracketed, fmt::format("scan {} {} {}", key.parameter(),
                                                    lies_below ? "below" : "above", end)};
    } else if (!form && sizes.size() >= min_sizes) {
        verdict = {Flag::coarse_scan,
                   fmt::format("scan {} more finely from {} to {}, at every size", key.parameter(),
                               first_without[-1].x, first_without->x)};
    }
    if (sizes.size() < min_sizes) {
        verdict.flags |= Flag::few_sizes;
        verdict.advice += fmt::format("{}scan three sizes or more; add L = {}",
                                      verdict.advice.empty() ? "" : "; ", 2 * largest.front().size);
    }
    return verdict;
}

void report_own_estimates(const Row& key, const Criterion& criterion,
                          const std::vector<std::span<const ScanDatum>>& sizes, Output& output) {
    const double middle = criterion.critical_value().probability;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        output.add("percolation_by_size", key, sizes[i].front().size,
                   criterion.q ? where_reached(sizes[i], middle) : Estimate{},
                   i > 0 ? std::optional(sizes[i - 1].front().size) : std::nullopt,
                   i > 0 ? where_crossed(sizes[i - 1], sizes[i], middle) : Estimate{});
    }
}

Output report_percolation_scan(const PercolationKey& name, const PercolationScan& scan) {
    const Criterion& criterion = scan.criterion;
    const std::vector<ScanDatum> data = scan_data(scan);
    const std::vector<std::span<const ScanDatum>> sizes = split_by_size(data);
    const std::optional<ScalingForm> fit = fit_scaling_form(data, criterion.critical_value());
    auto [flags, advice] = judge(name, scan, sizes, fit);
    const bool found = fit && !flags;
    const ScalingForm form =
        found ? *fit : ScalingForm{.collapse = std::vector<ScalingForm::Collapse>(data.size())};
    flags.raise_if(found && !form.acceptable, Flag::poor_fit);

    Output output{.subject = fmt::format(
                      "{} bonds, kappa {}, {}{}{}", to_string(name.bonds), name.kappa,
                      describe(name.geometry),
                      name.temperature ? fmt::format(", T {}", *name.temperature) : "",
                      name.bond_alpha ? fmt::format(", bond_alpha {}", *name.bond_alpha) : "")};
    const Row key(to_string(name.bonds), name.kappa, name.geometry.key(), name.parameter(),
                  name.temperature, name.bond_alpha, criterion.q);
    for (std::size_t i = 0; i < data.size(); ++i) {
        const ScalingForm::Collapse& collapse = form.collapse[i];
        output.add("percolation_collapse", key, data[i].size, data[i].x,
                   criterion.from_probability(jackknife(data[i].probability)),
                   collapse.used ? 1 : 0, collapse.scaled,
                   criterion.from_probability(collapse.corrected),
                   criterion.from_probability(collapse.fit));
        for (const PercolationScan::Source& source : scan.sources.at({data[i].size, data[i].x})) {
            flags |= collapse.used ? source.record->flags & unsound : Flags();
        }
    }
    report_own_estimates(key, criterion, sizes, output);
    output.add("percolation", key, form.threshold, form.nu,
               fit_range(form.smallest_size, form.largest_size, form.chi2_dof), flags, advice);
    output.say(found ? fmt::format("{} = {}, nu = {}, L = {} to {}", name.parameter(),
                                   to_string(form.threshold), to_string(form.nu),
                                   form.smallest_size, form.largest_size)
                     : "no threshold; " + advice,
               flags);
    return output;
}

}  // namespace

void report_percolation_scans(const std::vector<PointRecord>& records, TableFolder& folder) {
    std::map<PercolationKey, PercolationScan> scans;
    for (const PointRecord& record : records) {
        const Point& point = *record.point;
        const Geometry geometry(point.shape);
        for (const Wrapping& wrapping : record.wrapping) {
            if (geometry.dimension == 1 || wrapping.blocks.count() < min_scan_blocks) {
                continue;
            }
            PercolationScan& along_temperature =
                scans[{wrapping.bonds, point.kappa, geometry, std::nullopt, wrapping.bond_alpha}];
            along_temperature.criterion = criterion_along_temperature(
                geometry.dimension, wrapping.bonds, point.kappa, wrapping.bond_alpha);
            along_temperature.add(record, wrapping, point.temperature);
            if (wrapping.bond_alpha) {
                PercolationScan& along_alpha =
                    scans[{wrapping.bonds, point.kappa, geometry, record.scan_temperature}];
                along_alpha.criterion = criterion_along_bond_alpha(record);
                along_alpha.add(record, wrapping, *wrapping.bond_alpha);
            }
        }
    }
    std::erase_if(scans, [](const auto& scan) { return scan.second.values.size() < 2; });
    fill_with_scans(folder, "Percolation thresholds (percolation.csv)", scans,
                    report_percolation_scan);
}

}  // namespace annni::analysis
