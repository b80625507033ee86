#pragma once

#include <optional>
#include <span>
#include <vector>

#include "archive/work_units.hpp"
#include "simulation/cost_model.hpp"

namespace annni {

/// The model is asked about no more points than this, or told of them. A fair sample stands for
/// the others, and always includes the dearest.
inline constexpr std::size_t most_points_forecast = 10'000;

/// The units of one point that share a `job`. They must be neighbours, as they are in an archive.
std::vector<std::span<const UnitProgress>> points_of(std::span<const UnitProgress> units);

/// Tells the model of the units that have begun.
void calibrate(CostModel& model, std::span<const UnitProgress> units,
               std::size_t most_points = most_points_forecast);

/// How much longer the units of a campaign will take, by a CostModel.
struct Forecast {
    Forecast(std::span<const UnitProgress> units, const CostModel& model,
             std::size_t most_points = most_points_forecast);
    /// By what the units themselves have shown.
    static Forecast of(std::span<const UnitProgress> units,
                       std::size_t most_points = most_points_forecast);

    /// For each unit, if it ran alone on one core.
    std::vector<Cost> alone;
    /// The same with its share of a pilot that others have in common with it, and the sum of that.
    std::vector<Seconds> remaining;
    Seconds total{0};
    /// Whether any unit is past its pilot.
    bool under_way = false;
    /// Of the time that all of them take.
    double fraction_done = 0;

    /// Nothing until it is under way.
    std::optional<Seconds> time_left(int threads) const;
};

}  // namespace annni
