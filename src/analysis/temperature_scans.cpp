#include <fmt/format.h>

#include <algorithm>

#include "analysis/binder_crossings.hpp"
#include "analysis/scans.hpp"

namespace annni::analysis {
namespace {

using TemperatureKey = std::pair<double, Geometry>;
/// Each size's points, ascending in temperature.
using TemperatureScan = std::map<int, std::vector<const PointRecord*>>;

struct Peak {
    Estimate temperature;
    Estimate height;
    Flags flags;
};

Peak find_peak(const ThermalCurves& curves, Segment::Quantity quantity) {
    const Segment* best = &curves.segments.front();
    std::size_t top = 0;
    double highest = 0;
    for (const Segment& segment : curves.segments) {
        for (std::size_t i = 0; i < segment.grid().size(); ++i) {
            if (const double value = segment.curve(quantity)(segment.grid()[i]).front();
                value > highest) {
                std::tie(best, top, highest) = std::tuple(&segment, i, value);
            }
        }
    }
    const std::vector<double>& grid = best->grid();
    const NoisyCurve curve = best->curve(quantity);
    const double step = best->small_step();
    const std::vector<double> temperature =
        find_zero(derivative(curve, step), grid[std::max<std::size_t>(top, 1) - 1],
                  grid[std::min(top + 1, grid.size() - 1)], step);
    if (!temperature.empty()) {
        return {jackknife(temperature), jackknife(values_at(curve, temperature, step))};
    }
    const bool beside_gap = (top == 0 && best != &curves.segments.front()) ||
                            (top + 1 == grid.size() && best != &curves.segments.back());
    return {.flags = beside_gap ? Flag::no_overlap : Flag::not_bracketed};
}

Flags doubts_about(const std::vector<const PointRecord*>& points) {
    Flags flags;
    for (const PointRecord* record : points) {
        flags |= record->flags & unsound;
    }
    return flags;
}

void report_curves(const Row& key, const ThermalCurves& curves, Output& output) {
    for (std::size_t i = 0; i < curves.segments.size(); ++i) {
        for (const double temperature : curves.segments[i].grid()) {
            output.add("reweighted", key, curves.size, i + 1, temperature,
                       curves.segments[i].averages(temperature));
        }
    }
}

std::vector<ThermalCurves> reweight_sizes(const Measurements& measurements,
                                          const TemperatureScan& scan) {
    int blocks = max_scan_blocks;
    for (const auto& [size, points] : scan) {
        blocks = std::min(blocks, std::ranges::min(points, {}, &PointRecord::blocks)->blocks);
    }
    std::vector<ThermalCurves> sizes;
    for (const auto& [size, points] : scan) {
        sizes.emplace_back(measurements, points, blocks);
    }
    return sizes;
}

/// From the crossings between neighbouring sizes. Sets `advice` if there is no T_c.
Transition transition_of(std::span<const ThermalCurves> sizes, std::span<const Crossing> crossings,
                         int dimension, std::string& advice) {
    if (sizes.size() == 1) {
        advice = fmt::format("scan three sizes or more; add L = {}", 2 * sizes.front().size);
        return {.flags = Flag::few_sizes};
    }
    advice = crossings.back().advice;
    if (crossings.back().flags & Flag::not_bracketed) {
        // A crossing of small sizes that the largest do not share is noise, or a finite-size
        // effect.
        return {.flags = crossings.back().flags};
    }
    const auto found = std::find_if(crossings.rbegin(), crossings.rend(),
                                    [](const Crossing& one) { return one.temperature.known(); });
    Transition transition;
    if (found != crossings.rend()) {
        transition = fit_transition(sizes, dimension, found->temperature.value);
        if (!transition.tc.known() && advice.empty()) {
            advice = fmt::format("scan further to both sides of {:.6g}", found->temperature.value);
        }
    }
    transition.flags |= crossings.back().flags;
    return transition;
}

Output report_temperature_scan(const Measurements& measurements, const TemperatureKey& name,
                               const TemperatureScan& scan) {
    const auto& [kappa, geometry] = name;
    const Row key(kappa, geometry.key());
    Output output{.subject = fmt::format("kappa {}, {}", kappa, describe(geometry))};
    const bool ferromagnetic = kappa < 0.5 && geometry.dimension > 1;

    const std::vector<ThermalCurves> sizes = reweight_sizes(measurements, scan);
    std::vector<Crossing> crossings(sizes.size());
    Peak heat;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        Flags flags = doubts_about(scan.at(sizes[i].size));
        if (ferromagnetic && i > 0) {
            crossings[i] = binder_crossing(sizes[i - 1], sizes[i]);
            flags |= crossings[i].flags | doubts_about(scan.at(sizes[i - 1].size));
        }
        heat = find_peak(sizes[i], &Moments::specific_heat);
        const Peak response =
            ferromagnetic ? find_peak(sizes[i], &Moments::susceptibility) : Peak{};
        output.add("transitions_by_size", key, sizes[i].size,
                   i > 0 ? std::optional(sizes[i - 1].size) : std::nullopt,
                   crossings[i].temperature, crossings[i].binder, heat.temperature, heat.height,
                   response.temperature, response.height, flags | heat.flags | response.flags);
        report_curves(key, sizes[i], output);
    }

    std::string advice;
    Transition transition = ferromagnetic
                                ? transition_of(sizes, crossings, geometry.dimension, advice)
                                : Transition{.flags = Flag::no_ferromagnet};
    for (const auto& [size, points] : scan) {
        const bool used = transition.smallest_size <= size && size <= transition.largest_size;
        transition.flags |= used ? doubts_about(points) : Flags();
    }
    output.add("transitions", key, transition.tc, transition.nu, transition.binder,
               fit_range(transition.smallest_size, transition.largest_size, transition.chi2_dof),
               transition.flags, advice);

    std::string text = "no T_c";
    if (transition.tc.known()) {
        text = fmt::format("T_c = {}, nu = {}, L = {} to {}", to_string(transition.tc),
                           to_string(transition.nu), transition.smallest_size,
                           transition.largest_size);
    } else if (heat.temperature.known()) {
        text += fmt::format("; at L = {} the specific heat peaks at {}", sizes.back().size,
                            to_string(heat.temperature));
    }
    output.say(advice.empty() ? text : text + "; " + advice, transition.flags);
    return output;
}

}  // namespace

void report_temperature_scans(const Measurements& measurements,
                              const std::vector<PointRecord>& records, TableFolder& folder) {
    std::map<TemperatureKey, TemperatureScan> scans;
    for (const PointRecord& record : records) {
        if (const Point& point = *record.point; record.blocks >= min_scan_blocks) {
            scans[{point.kappa, Geometry(point.shape)}][point.shape.lx].push_back(&record);
        }
    }
    for (auto& [key, scan] : scans) {
        for (auto& [size, points] : scan) {
            std::ranges::stable_sort(points, {},
                                     [](auto record) { return record->point->temperature; });
        }
        std::erase_if(scan, [](const auto& size) {
            return size.second.front()->scan_temperature == size.second.back()->scan_temperature;
        });
    }
    std::erase_if(scans, [](const auto& scan) { return scan.second.empty(); });
    fill_with_scans(folder, "Transitions (transitions.csv)", scans, [&](auto& key, auto& scan) {
        return report_temperature_scan(measurements, key, scan);
    });
}

}  // namespace annni::analysis
