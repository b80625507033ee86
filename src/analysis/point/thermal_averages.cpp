#include <algorithm>

#include "analysis/model_traits.hpp"
#include "analysis/point/moments.hpp"
#include "analysis/point/points.hpp"
#include "annni/model/walls.hpp"
#include "annni/statistics/tails.hpp"

namespace annni::analysis {
namespace {

/// The sums of the finest blocks. Sets record.energy.
Blocks sum_moments(const PointSamples& samples, std::string_view magnitude, const Moments& moments,
                   PointRecord& record) {
    const int count = static_cast<int>(std::min<std::int64_t>(finest_blocks, samples.count()));
    Blocks blocks(count, Moments::sums);
    std::vector<double> lowest(count);
    std::vector<double> highest(count);
    samples.visit_blocks(count, [&](int block, auto job, auto begin, auto end) {
        auto energy = samples.formula("energy", job);
        auto amplitude = samples.formula(magnitude, job);
        std::array<double, Moments::sums> sums{};
        double low = lowest[block];
        double high = highest[block];
        for (auto i = begin; i < end; ++i) {
            const std::array powers = moments.of(energy(i), amplitude(i));
            std::ranges::transform(sums, powers, sums.begin(), std::plus());
            low = std::min(low, powers[Moments::h]);
            high = std::max(high, powers[Moments::h]);
        }
        blocks.add(block, sums);
        lowest[block] = low;
        highest[block] = high;
    });
    const Blocks whole = blocks.merged(1);
    record.energy = {.lowest = moments.energy_origin + std::ranges::min(lowest),
                     .highest = moments.energy_origin + std::ranges::max(highest),
                     .mean = moments.mean_energy(whole[0]),
                     .deviation = std::sqrt(Moments::variance(whole[0], Moments::h, Moments::h2))};
    return blocks;
}

/// An error from a few long blocks is sometimes far too small by chance. One from many short blocks
/// is steady, and errs on the low side only, so it serves as a floor.
ThermalAverages from_blocks(const Moments& moments, const Blocks& finest, int blocks) {
    ThermalAverages averages = moments.averages(finest.merged(blocks).replicas());
    const ThermalAverages floor = moments.averages(finest.replicas());
    for (const auto member : ThermalAverages::members) {
        (averages.*member).error = std::max((averages.*member).error, (floor.*member).error);
    }
    return averages;
}

void allow_for_thin_tails(ThermalAverages& averages, const PointSamples& samples,
                          std::string_view magnitude, const PointRecord& record) {
    constexpr double independent_samples_in_tail = 20;
    /// An exponential tail is heavier than most, by about this much in an error.
    constexpr double overshoot = 1.1;
    const double tail = 2 * record.slowest_time * independent_samples_in_tail;
    if (samples.count() > 1000 * tail) {
        return;  // the tails are well explored
    }
    const auto widen = [&](Estimate& estimate, std::span<double> values, Bounds bounds,
                           const auto& influence) {
        const auto size = static_cast<std::size_t>(std::min(tail, 0.1 * values.size()));
        estimate.error *=
            std::max(1.0, growth_with_smooth_tails(values, size, bounds, influence) / overshoot);
    };
    std::vector<double> values = samples.chains("energy").values;
    widen(averages.specific_heat, values, {},
          [&](double energy) { return std::pow(energy - record.energy.mean, 2); });

    // A Gaussian m has an exponential tail in m², and a much more peaked one in |m|.
    const bool peaked = averages.binder.value < -0.5;
    values = samples.chains(magnitude).values;
    for (double& value : values) {
        value /= static_cast<double>(samples.point().shape.sites());
        value *= peaked ? 1 : value;
    }
    const double m2 = averages.m2.value;
    const double m4 = 3 * m2 * m2 * (1 - averages.binder.value);
    widen(averages.binder, values, {0, 1}, [&](double value) {
        const double square = peaked ? value * value : value;
        return square * square / m4 - 2 * square / m2;
    });
}

/// The weight of the states in which walls cut through a ferromagnet, or 0 for any other order.
double weight_of_walls(const Point& point, double abs_m) {
    if (point.plain_annni()) {
        return point.model().modulated() ? 0 : wall_weight(point.model(), point.shape).least;
    }
    // To count, walls have to reverse about a seventh of the spins, which a field resists.
    const double field_cost = 2 * std::abs(point.field) * abs_m * point.shape.sites() / 7;
    return has_uniform_ground_state(point)
               ? wall_weight(point.hamiltonian(), point.temperature, point.shape).least *
                     std::exp(-field_cost / point.temperature)
               : 0;
}

/// In a thin ferromagnet, states with a pair of domain walls can be too rare for any sample and
/// still move the averages of m by many errors. Returns whether they move ⟨m²⟩ by more than its
/// own.
bool allow_for_unseen_walls(ThermalAverages& averages, const PointSamples& samples,
                            double tau_int) {
    const Point& point = samples.point();
    const auto sites = static_cast<double>(point.shape.sites());
    const double weight = weight_of_walls(point, averages.abs_m.value);
    const double m2 = averages.m2.value;
    // The walls lie anywhere, so they spread |m| evenly from 0 to its usual value.
    const std::array<std::pair<Estimate*, double>, 4> shifts = {
        {{&averages.m2, m2 * 2 / 3},
         {&averages.abs_m, averages.abs_m.value / 2},
         {&averages.susceptibility, sites * point.model().beta() * m2 / 3},
         {&averages.binder, 8.0 / 45}}};
    const bool negligible = !(10 * weight > averages.binder.error);
    if (negligible) {
        return false;
    }
    const auto with_walls = std::ranges::count_if(
        samples.chains("abs_m").values, [&](double m) { return 2 * m * m < m2 * sites * sites; });
    constexpr double enough_sightings = 5;
    if (with_walls > std::min(weight / 2 * samples.count(), enough_sightings * 2 * tau_int)) {
        return false;
    }
    const bool weighty = weight * shifts[0].second > averages.m2.error;
    for (const auto& [estimate, shift] : shifts) {
        estimate->error = std::hypot(estimate->error, weight * shift);
    }
    return weighty;
}

/// In a weak field a chain can keep one sign of M = Σ s, though the other has the weight
/// exp(−2βh|M|). Its samples then miss ⟨M⟩ = ⟨M tanh(βhM)⟩, which holds exactly, and the energy is
/// off by h times the difference. Returns whether that, or what the specific heat lacks, exceeds
/// its error.
bool allow_for_unseen_reversal(ThermalAverages& averages, const PointSamples& samples, int blocks) {
    const Point& point = samples.point();
    if (point.field == 0) {
        return false;
    }
    enum Sum { count, excess, variance, sums };
    Blocks totals(blocks, sums);
    samples.visit_blocks(blocks, [&](int block, auto job, auto begin, auto end) {
        for (auto i = begin; i < end; ++i) {
            const double x =
                point.field * samples.series(job).samples[i].magnetisation / point.temperature;
            totals.add(block,
                       std::array{1.0, x * (1 - std::tanh(x)), std::pow(x / std::cosh(x), 2)});
        }
    });
    const auto per_site = [&, replicas = totals.replicas()](Sum column) {
        return 1.0 / point.shape.sites() *
               jackknife(on_each(replicas, [=](auto sum) { return sum[column] / sum[count]; }));
    };
    const Estimate energy_shift = point.temperature * per_site(excess);
    if (!energy_shift.exceeds(4)) {
        return false;
    }
    const double heat_shift = per_site(variance).value;
    const bool weighty = std::abs(energy_shift.value) > averages.energy.error ||
                         heat_shift > averages.specific_heat.error;
    averages.energy.error = std::hypot(averages.energy.error, energy_shift.value);
    averages.specific_heat.error = std::hypot(averages.specific_heat.error, heat_shift);
    return weighty;
}

/// Nearly degenerate states, as near κ = ½, keep the energy moving, so a lack of the flips that
/// make most of the specific heat does not show as a few excursions.
bool lacks_single_flips(const ThermalAverages& averages, const PointRecord& record) {
    const double range = record.energy.highest - record.energy.lowest;
    if (!record.point->plain_annni()) {
        return heat_of_flips_above(*record.point, range) > averages.specific_heat.error;
    }
    const double cost = std::max(4 * (record.point->shape.dimension() - 1), 2);
    const double exponent = cost * record.point->model().beta();
    return range < cost && exponent * exponent * std::exp(-exponent) > averages.specific_heat.error;
}

}  // namespace

ThermalAverages averages_with(std::string_view magnitude, const PointSamples& samples,
                              PointRecord& record) {
    const Moments moments{record.point->temperature, 1.0 * record.point->shape.sites(),
                          samples.formula("energy", 0)(0)};
    ThermalAverages averages =
        from_blocks(moments, sum_moments(samples, magnitude, moments, record), record.blocks);
    allow_for_thin_tails(averages, samples, magnitude, record);
    return averages;
}

ThermalAverages thermal_averages(const PointSamples& samples, PointRecord& record) {
    ThermalAverages averages = averages_with("abs_m", samples, record);
    const bool one_sign = allow_for_unseen_reversal(averages, samples, record.blocks);
    const bool incomplete = allow_for_unseen_walls(averages, samples, record.slowest_time) ||
                            one_sign || lacks_single_flips(averages, record);
    record.flags.raise_if(incomplete && !(record.flags & misleading), Flag::rare_events);
    return averages;
}

}  // namespace annni::analysis
