// Finds out where a transition or threshold lies, even from a scan that is too coarse for the
// analysis, and how finely each size has to be scanned there.

#include "refine/crossing_scan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "refine/round.hpp"

namespace annni::refine {
namespace {

/// A value is on one side of the crossing if the data show it by this many errors.
constexpr double clear_errors = 1.5;

/// Ascending in the scanned value. It is positive on the side that is ordered, or where clusters
/// wrap, which is the lower one.
using Evidence = std::vector<std::pair<double, Estimate>>;

/// Narrows the bracket by what one size shows, give or take `drift` for its distance from infinite
/// size. Larger sizes come first, and a smaller one cannot overrule them.
void narrow(Interval& bracket, const Evidence& evidence, double drift) {
    Interval own;
    for (const auto& [value, side] : evidence) {
        if (side.value > clear_errors * side.error) {
            own = {.low = value - drift};
        } else if (side.value < -clear_errors * side.error) {
            own.high = std::min(own.high, value + drift);
        }
    }
    if (own.low < bracket.high && own.high > bracket.low) {
        bracket = {std::max(bracket.low, own.low), std::min(bracket.high, own.high)};
    }
}

/// Where the analysis has the crossing from all sizes, its value is better than any bracket.
void prefer_fit(CrossingScan& scan) {
    const Estimate fit = scan.row->estimate(scan.column);
    const auto& [size, largest] = *scan.sizes.rbegin();
    if (fit.known() && !(scan.row->number("l_max") < size) && fit.error < 2 * largest.step) {
        scan.bracket = {fit.value - fit.error, fit.value + fit.error};
    }
}

std::vector<const TableRow*> of_size(std::vector<const TableRow*> rows, int size) {
    std::erase_if(rows, [&](const TableRow* row) { return row->number("l") != size; });
    return rows;
}

/// The logarithm of the order parameter at that temperature, from one size's reweighted rows.
Estimate log_order_at(const std::vector<const TableRow*>& curve, double temperature) {
    const auto temperature_of = [](const TableRow* row) { return row->number("temperature"); };
    const auto log_order = [](const TableRow* row) {
        const Estimate order = row->estimate(row->field("order").empty() ? "abs_m" : "order");
        return Estimate{std::log(order.value), order.error / order.value};
    };
    const auto above = std::ranges::lower_bound(curve, temperature, {}, temperature_of);
    if (above != curve.end() && temperature_of(*above) == temperature) {
        return log_order(*above);
    }
    if (above == curve.end() || above == curve.begin() ||
        above[-1]->field("segment") != above[0]->field("segment")) {
        return {};
    }
    const double share = (temperature - temperature_of(above[-1])) /
                         (temperature_of(above[0]) - temperature_of(above[-1]));
    const Estimate colder = log_order(above[-1]);
    const Estimate hotter = log_order(above[0]);
    return {std::lerp(colder.value, hotter.value, share), std::max(colder.error, hotter.error)};
}

/// The order parameter falls as L^(−d/2) in the paramagnet, as L^(−β/ν) at T_c, and not at all
/// below it. That holds for any order, and needs no overlap of histograms.
Evidence decay_of_order(const std::vector<const TableRow*>& curves, int smaller, int larger,
                        int dimension) {
    // β/ν of the Ising class. That of the XY class is the same to 1% in 3D.
    const double critical = dimension == 2 ? 0.125 : 0.52;
    const double log_ratio = std::log(1.0 * larger / smaller);
    const std::vector<const TableRow*> of_smaller = of_size(curves, smaller);
    const std::vector<const TableRow*> of_larger = of_size(curves, larger);
    Evidence evidence;
    for (const TableRow* row : of_larger) {
        const double temperature = row->number("temperature");
        const Estimate small = log_order_at(of_smaller, temperature);
        const Estimate large = log_order_at(of_larger, temperature);
        evidence.push_back({temperature,
                            {critical - (small.value - large.value) / log_ratio,
                             std::hypot(small.error, large.error) / log_ratio}});
    }
    return evidence;
}

/// One standard deviation of the energy is worth T/√(N C) of temperature. Histograms overlap well
/// at a little more than that.
void set_thermal_steps(CrossingScan& scan, double temperature) {
    constexpr double deviations_per_step = 1.2;
    double heat = 1;
    for (auto& [l, size] : scan.sizes) {
        for (const auto& [value, measured] : size.stops) {
            heat = std::fmax(heat,
                             measured->trapped() ? 0 : measured->averages->number("specific_heat"));
        }
        const auto sites = static_cast<double>(size.stops.front().measured->point.shape.sites());
        size.step = deviations_per_step * temperature / std::sqrt(sites * heat);
    }
    scan.reach = 1 / deviations_per_step;
}

void sort_stops(CrossingScan& scan) {
    for (auto& [l, size] : scan.sizes) {
        std::ranges::stable_sort(size.stops, {}, &CrossingScan::Stop::value);
    }
}

/// The middle of the bracket, or as near to that as the scan reaches.
double typical_value(const CrossingScan& scan) {
    const std::vector<CrossingScan::Stop>& stops = scan.sizes.rbegin()->second.stops;
    const auto within = [&](double value) {
        return std::clamp(value, stops.front().value, stops.back().value);
    };
    return (within(scan.bracket.low) + within(scan.bracket.high)) / 2;
}

std::vector<std::string> geometry_columns() {
    std::vector<std::string> columns = physics_columns();
    columns.insert(columns.end(), {"dimension", "aspect", "aspect_z"});
    return columns;
}

CrossingScan temperature_scan(const Survey& survey, const TableRow& row) {
    const std::vector<const MeasuredPoint*>& points = survey.points_like(row);
    CrossingScan scan = {.subject = describe_scan(points.front()->point),
                         .table = "transitions",
                         .row = &row,
                         .column = "tc",
                         .key_columns = geometry_columns()};
    for (const TableRow* of_one_size : scan.rows_in(survey, "transitions_by_size")) {
        for (const MeasuredPoint* measured : points) {
            if (const int size = measured->point.shape.lx; size == of_one_size->number("l")) {
                scan.sizes[size].stops.push_back({measured->point.temperature, measured});
            }
        }
    }
    sort_stops(scan);

    const std::vector<const TableRow*> curves = scan.rows_in(survey, "reweighted");
    for (auto larger = scan.sizes.rbegin(); std::next(larger) != scan.sizes.rend(); ++larger) {
        // Sizes that are nearly equal differ by little more than their noise.
        auto smaller = scan.sizes.upper_bound(larger->first * 4 / 5);
        smaller = smaller == scan.sizes.begin() ? smaller : std::prev(smaller);
        const Evidence evidence = decay_of_order(curves, smaller->first, larger->first,
                                                 points.front()->point.shape.dimension());
        set_thermal_steps(scan, typical_value(scan));
        narrow(scan.bracket, evidence, 0.1 * larger->second.step);
    }
    set_thermal_steps(scan, typical_value(scan));
    prefer_fit(scan);
    return scan;
}

/// Log odds beyond this rest on a few rare events.
constexpr double widest_log_odds = 4;

/// The log odds of one size's wrapping criterion, less those at the threshold.
Evidence wrapping_odds(const std::vector<const TableRow*>& rows) {
    Evidence evidence;
    for (const TableRow* row : rows) {
        // With q, the criterion runs from −q to 1 and vanishes at the threshold. Without, it is a
        // probability, whose value there is known only roughly.
        const double q = std::fmax(row->number("q"), 0);
        const double critical = q > 0 ? q / (q + 1) : row->number("dimension") == 2 ? 0.5 : 0.3;
        const Estimate criterion = row->estimate("criterion");
        const double probability = std::clamp((criterion.value + q) / (q + 1), 1e-3, 1 - 1e-3);
        evidence.push_back(
            {row->number("value"),
             {std::log(probability / (1 - probability) * (1 - critical) / critical),
              std::min(criterion.error / (q + 1) / (probability * (1 - probability)), 1.0)}});
    }
    return evidence;
}

bool on_slope(const std::pair<double, Estimate>& odds) {
    return std::abs(odds.second.value) < widest_log_odds;
}

/// The change of the value that lowers the log odds by 1, if the data show it.
double measured_width(Evidence odds) {
    std::erase_if(odds, std::not_fn(on_slope));
    const double fall = odds.empty() ? 0 : odds.front().second.value - odds.back().second.value;
    return fall > 1 ? (odds.back().first - odds.front().first) / fall : unknown;
}

/// The log odds are nearly a straight line between two values on the slope.
Evidence interpolated(const Evidence& odds) {
    constexpr int parts = 8;
    Evidence dense;
    for (std::size_t i = 0; i < odds.size(); ++i) {
        const bool joined = i > 0 && on_slope(odds[i - 1]) && on_slope(odds[i]);
        for (int part = 1; joined && part < parts; ++part) {
            const double share = 1.0 * part / parts;
            dense.push_back({std::lerp(odds[i - 1].first, odds[i].first, share),
                             {std::lerp(odds[i - 1].second.value, odds[i].second.value, share),
                              std::max(odds[i - 1].second.error, odds[i].second.error)}});
        }
        dense.push_back(odds[i]);
    }
    return dense;
}

void set_wrapping_steps(CrossingScan& scan, const std::vector<const TableRow*>& collapse) {
    constexpr double log_odds_per_step = 1.1;
    // Rough values of 1/ν, which serve only until a size has its own slope.
    const bool in_2d = scan.row->number("dimension") == 2;
    const double exponent = scan.along_bond_alpha() ? (in_2d ? 0.65 : 1) : (in_2d ? 0.9 : 1.3);
    double width_at_size_1 = (scan.along_bond_alpha() ? 1 : 0.4) * typical_value(scan);
    for (auto& [l, size] : scan.sizes) {
        const double width = measured_width(wrapping_odds(of_size(collapse, l)));
        width_at_size_1 = width > 0 ? width * std::pow(l, exponent) : width_at_size_1;
        size.step = log_odds_per_step * width_at_size_1 / std::pow(l, exponent);
    }
}

CrossingScan percolation_scan(const Survey& survey, const TableRow& row) {
    const std::vector<const MeasuredPoint*>& points = survey.points_like(row);
    CrossingScan scan = {.subject = fmt::format("{} bonds, {}", row.field("bonds"),
                                                describe_scan(points.front()->point)),
                         .table = "percolation",
                         .row = &row,
                         .column = "threshold",
                         .key_columns = geometry_columns(),
                         .side_steps = 2,
                         .reach = 1.8};
    scan.key_columns.insert(scan.key_columns.end(), {"bonds", "temperature", "bond_alpha"});
    scan.bonds = *std::ranges::find(bond_rules, row.field("bonds"),
                                    [](BondRule rule) { return to_string(rule); });
    if (!row.field("bond_alpha").empty()) {
        scan.bond_alpha = row.number("bond_alpha");
        scan.subject += fmt::format(", bond_alpha {}", *scan.bond_alpha);
    } else if (scan.along_bond_alpha()) {
        scan.subject += fmt::format(", T {}", row.field("temperature"));
    }

    const std::vector<const TableRow*> collapse = scan.rows_in(survey, "percolation_collapse");
    for (const TableRow* datum : collapse) {
        const double value = datum->number("value");
        const double temperature = scan.along_bond_alpha() ? row.number("temperature") : value;
        for (const MeasuredPoint* measured : points) {
            if (const int size = measured->point.shape.lx;
                size == datum->number("l") && measured->runs_at(temperature) &&
                std::ranges::any_of(measured->jobs, scan.measuring(value))) {
                scan.sizes[size].stops.push_back({value, measured});
            }
        }
    }
    sort_stops(scan);

    for (auto size = scan.sizes.rbegin(); size != scan.sizes.rend(); ++size) {
        set_wrapping_steps(scan, collapse);
        narrow(scan.bracket, interpolated(wrapping_odds(of_size(collapse, size->first))),
               0.3 * size->second.step);
    }
    set_wrapping_steps(scan, collapse);
    prefer_fit(scan);
    return scan;
}

}  // namespace

JobFilter CrossingScan::measuring(double value) const {
    return [rule = bonds, alpha = along_bond_alpha() ? value : bond_alpha](const Job& job) {
        return !rule || (job.extras.percolation == rule &&
                         (!alpha || std::ranges::count(job.extras.bond_alpha, *alpha) > 0));
    };
}

std::vector<const TableRow*> CrossingScan::rows_in(const Survey& survey,
                                                   const std::string& other) const {
    const std::string key = row->key(key_columns);
    std::vector<const TableRow*> rows;
    for (const TableRow& candidate : survey.tables()[other]) {
        if (candidate.field("kappa") == row->field("kappa") && candidate.key(key_columns) == key) {
            rows.push_back(&candidate);
        }
    }
    return rows;
}

std::vector<CrossingScan> crossing_scans(const Survey& survey) {
    std::vector<CrossingScan> scans;
    // Percolation comes first, so that a temperature which both kinds add has its bonds.
    for (const TableRow& row : survey.tables()["percolation"]) {
        scans.push_back(percolation_scan(survey, row));
    }
    for (const TableRow& row : survey.tables()["transitions"]) {
        scans.push_back(temperature_scan(survey, row));
    }
    return scans;
}

}  // namespace annni::refine
