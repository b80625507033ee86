#include <algorithm>

#include "analysis/model_traits.hpp"
#include "analysis/point/moments.hpp"
#include "analysis/point/points.hpp"
#include "analysis/point/rare_states.hpp"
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

/// How much of their weight is in doubt, given each sample's |m| and the mean of those. Samples
/// that lie `independent` apart count as separate visits.
double unseen_weight(const RareStates& states, std::span<const double> values, double usual,
                     double independent) {
    constexpr int enough_visits = 5;
    const double threshold = std::lerp(usual, states.least_m, states.nearly_there);
    // If they hold three times their share of the samples, the jackknife's error covers them.
    double plenty = 3 * states.weight * std::ssize(values);
    int visits = 0;
    double next_visit = 0;
    for (std::int64_t i = 0; i < std::ssize(values); ++i) {
        if ((values[i] - threshold) * (threshold - usual) >= 0) {
            if (i >= next_visit) {
                ++visits;
                next_visit = i + independent;
            }
            if (visits == enough_visits || --plenty <= 0) {
                return 0;
            }
        }
    }
    return states.weight / std::sqrt(1 + visits);
}

/// Means of the powers of |m|, and what they become with further states.
struct MagnetisationMoments {
    double weight, abs_m, m2, m4;

    void add(const RareStates& states) {
        const auto mean_power = [&](int power) {
            double sum = 0;
            for (int i = 0; i <= power; ++i) {
                sum += std::pow(states.least_m, i) * std::pow(states.most_m, power - i);
            }
            return sum / (power + 1);
        };
        weight += states.weight;
        const double share = states.weight / weight;
        abs_m = std::lerp(abs_m, mean_power(1), share);
        m2 = std::lerp(m2, mean_power(2), share);
        m4 = std::lerp(m4, mean_power(4), share);
    }
    double variance() const { return m2 - abs_m * abs_m; }
    double binder() const { return 1 - m4 / (3 * m2 * m2); }
};

/// Adds to the errors what the rare_states() that the samples lack would do to the averages of m.
/// Returns whether they move ⟨m²⟩ by more than its own error.
bool allow_for_unseen_states(ThermalAverages& averages, const PointSamples& samples,
                             const PointRecord& record) {
    const Point& point = samples.point();
    const auto sites = static_cast<double>(point.shape.sites());
    const double usual = averages.abs_m.value;
    const double m2 = averages.m2.value;
    const MagnetisationMoments seen{1, usual, m2,
                                    m2 > 0 ? 3 * m2 * m2 * (1 - averages.binder.value) : 0};
    MagnetisationMoments all = seen;
    std::vector<double> values;
    for (RareStates states : rare_states(point, usual, record.energy.mean)) {
        MagnetisationMoments trial = seen;
        trial.add(states);
        constexpr double negligible = 0.01;  // of an error, which spares a pass over the samples
        if (!(std::abs(trial.binder() - seen.binder()) > negligible * averages.binder.error ||
              std::abs(trial.m2 - seen.m2) > negligible * averages.m2.error)) {
            continue;
        }
        if (values.empty()) {
            values = samples.chains("abs_m").values;
            std::ranges::transform(values, values.begin(), [&](double m) { return m / sites; });
        }
        states.weight = unseen_weight(states, values, usual, 2 * record.slowest_time);
        all.add(states);
    }
    if (all.weight == seen.weight) {
        return false;
    }
    const bool weighty = std::abs(all.m2 - seen.m2) > averages.m2.error;
    const auto widen = [](Estimate& estimate, double shift) {
        estimate.error = std::hypot(estimate.error, shift);
    };
    widen(averages.abs_m, all.abs_m - seen.abs_m);
    widen(averages.m2, all.m2 - seen.m2);
    widen(averages.susceptibility, sites / point.temperature * (all.variance() - seen.variance()));
    widen(averages.binder, all.binder() - seen.binder());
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
    const bool incomplete = allow_for_unseen_states(averages, samples, record) || one_sign ||
                            lacks_single_flips(averages, record);
    record.flags.raise_if(incomplete && !(record.flags & misleading), Flag::rare_events);
    return averages;
}

}  // namespace annni::analysis
