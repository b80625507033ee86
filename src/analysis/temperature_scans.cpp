#include <fmt/format.h>

#include <algorithm>

#include "analysis/binder_crossings.hpp"
#include "analysis/scans.hpp"
#include "analysis/transition_fit.hpp"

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

struct Conclusion {
    Transition transition;
    std::string advice;
};

/// From the crossings of each size with the next smaller one.
Conclusion conclude(const TemperatureScan& scan, std::span<const ThermalCurves> sizes,
                    std::span<const Crossing> crossings, int dimension) {
    if (sizes.size() == 1) {
        return {{.flags = Flag::few_sizes}, advise_more_sizes(sizes.front().size)};
    }
    const Crossing& largest = crossings.back();
    const auto found = std::find_if(crossings.rbegin(), crossings.rend(),
                                    [](const Crossing& one) { return one.temperature.known(); });
    // A crossing of small sizes that the largest do not share is noise or an effect of size.
    if (found == crossings.rend() || largest.flags & Flag::not_bracketed) {
        return {{.flags = largest.flags}, largest.advice};
    }
    Transition transition = fit_transition(sizes, dimension, found->temperature.value);
    transition.flags |= largest.flags;
    for (const auto& [size, points] : scan) {
        const bool matters = !transition.tc.known() || transition.range.covers(size);
        transition.flags |= matters ? doubts_about(points) : Flags();
    }
    if (transition.tc.known() || !largest.advice.empty()) {
        return {transition, largest.advice};
    }
    return {transition,
            transition.flags & unsound
                ? advise_mending
                : fmt::format("scan further to both sides of {:.6g}", found->temperature.value)};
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

    const auto [transition, advice] = ferromagnetic
                                          ? conclude(scan, sizes, crossings, geometry.dimension)
                                          : Conclusion{{.flags = Flag::no_ferromagnet}};
    output.add("transitions", key, transition.tc, transition.nu, transition.binder,
               transition.range, transition.flags, advice);

    std::string text = "no T_c";
    Flags flags = transition.flags;
    if (transition.tc.known()) {
        text = fmt::format("T_c = {}, nu = {}, {}", to_string(transition.tc),
                           to_string(transition.nu), to_string(transition.range));
    } else if (heat.temperature.known()) {
        text += fmt::format("; at L = {} the specific heat peaks at {}", sizes.back().size,
                            to_string(heat.temperature));
        flags |= doubts_about(scan.at(sizes.back().size));
    }
    output.say(advice.empty() ? text : text + "; " + advice, flags);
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
