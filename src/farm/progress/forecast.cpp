#include "farm/progress/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace annni {
namespace {

using PointUnits = std::span<const UnitProgress>;

struct Drawn {
    PointUnits units;
    /// That it had of being drawn.
    double chance;
};

Seconds guess_of(PointUnits point) {
    return point.front().guess * point.size();
}

/// At most about `most` of the points that have a wanted unit. Half of a point's chance is the same
/// for all, and half goes with its cost.
template <class Wanted>
std::vector<Drawn> draw_points(std::span<const UnitProgress> units, std::size_t most,
                               Wanted wanted) {
    std::vector<PointUnits> points = points_of(units);
    std::erase_if(points, [&](PointUnits point) { return std::ranges::none_of(point, wanted); });
    Seconds all{0};
    for (const PointUnits point : points) {
        all += guess_of(point);
    }
    std::vector<Drawn> drawn;
    for (std::size_t i = 0; i < points.size(); ++i) {
        const double share = (1.0 / points.size() + guess_of(points[i]) / all) / 2;
        const double chance = points.size() <= most ? 1 : std::min(1.0, most * share);
        // Multiples of the golden ratio are evenly spread, and in step with no list of an input.
        if (std::fmod(i * std::numbers::phi, 1.0) < chance) {
            drawn.push_back({points[i], chance});
        }
    }
    return drawn;
}

bool is_past_pilot(const UnitProgress& unit) {
    return unit.progress.fraction_done > 0;
}

bool is_unfinished(const UnitProgress& unit) {
    return !unit.finished;
}

}  // namespace

std::vector<PointUnits> points_of(std::span<const UnitProgress> units) {
    std::vector<PointUnits> points;
    while (!units.empty()) {
        const auto end = std::ranges::find_if(
            units, [&](const UnitProgress& unit) { return unit.job != units.front().job; });
        points.emplace_back(units.begin(), end);
        units = units.subspan(points.back().size());
    }
    return points;
}

void calibrate(CostModel& model, std::span<const UnitProgress> units, std::size_t most_points) {
    constexpr int most_seeds = 16;
    for (const Drawn& point : draw_points(units, most_points, is_past_pilot)) {
        int seeds = 0;
        for (const UnitProgress& unit : point.units) {
            if (is_past_pilot(unit) && ++seeds <= most_seeds) {
                model.learn(*unit.job, unit.progress);
            }
        }
    }
}

Forecast::Forecast(std::span<const UnitProgress> units, const CostModel& model,
                   std::size_t most_points)
    : alone(units.size()), under_way(std::ranges::any_of(units, is_past_pilot)) {
    const auto guess_left = [](const UnitProgress& unit) {
        return (1 - unit.progress.fraction_done) * unit.guess;
    };
    remaining.assign(units.size(), Seconds(-1));
    // For the points that were not drawn: the ratio estimator of Horvitz and Thompson.
    Seconds estimated{0}, guessed{0};
    for (const auto& [point, chance] : draw_points(units, most_points, is_unfinished)) {
        const Job& job = *point.front().job;
        const Rates rates = model.rates(job);
        const Cost untouched = cost_left(job, rates, {});
        const auto sharers = std::ranges::count_if(
            point, [](const UnitProgress& unit) { return !unit.finished && !is_past_pilot(unit); });
        for (const UnitProgress& unit : point) {
            if (unit.finished) {
                continue;
            }
            const std::size_t index = &unit - units.data();
            Cost& cost = alone[index];
            cost = unit.progress.elapsed > 0 ? cost_left(job, rates, unit.progress) : untouched;
            cost.pilot *= unit.jobs;
            cost.chain *= unit.jobs;
            remaining[index] = cost.chain + cost.pilot / std::max<std::ptrdiff_t>(1, sharers);
            estimated += (1 / chance - 1) * remaining[index];
            guessed += (1 / chance - 1) * guess_left(unit);
        }
    }

    const double ratio = guessed > Seconds(0) ? estimated / guessed : 1;
    Seconds spent{0};
    for (std::size_t index = 0; index < units.size(); ++index) {
        const UnitProgress& unit = units[index];
        if (remaining[index] < Seconds(0)) {
            remaining[index] = unit.finished ? Seconds(0) : ratio * guess_left(unit);
            alone[index].chain = remaining[index];
        }
        spent += Seconds(unit.progress.elapsed);
        total += remaining[index];
    }
    fraction_done = total > Seconds(0) ? spent / (spent + total) : 1;
}

Forecast Forecast::of(std::span<const UnitProgress> units, std::size_t most_points) {
    CostModel model;
    calibrate(model, units, most_points);
    return {units, model, most_points};
}

std::optional<Seconds> Forecast::time_left(int threads) const {
    if (!under_way) {
        return std::nullopt;
    }
    return std::max(total / threads, std::ranges::max(remaining));
}

}  // namespace annni
