#include "analysis/scans/thermal_curves.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace annni::analysis {
namespace {

using ScanPoints = std::span<const PointRecord* const>;

/// Two Gaussians that are this many deviations from the midpoint share 5% of their area.
constexpr double overlap_in_deviations = 2;
/// Treating a bin as one energy then errs by under 0.1% of the shift that reweighting makes.
constexpr double bins_per_deviation = 10;
constexpr int max_energy_bins = 4096;
constexpr int grid_steps_per_run = 6;
constexpr int max_grid_steps = 192;

std::vector<double> temperature_grid(ScanPoints points) {
    std::vector<double> ran;
    for (const PointRecord* record : points) {
        if (ran.empty() || ran.back() != record->point->temperature) {
            ran.push_back(record->point->temperature);
        }
    }
    const std::int64_t gaps = std::ssize(ran) - 1;
    const std::int64_t steps = std::min<std::int64_t>(grid_steps_per_run * gaps, max_grid_steps);
    std::vector<double> grid;
    for (std::int64_t step = 0; step < steps; ++step) {
        const std::int64_t below = step * gaps / steps;
        grid.push_back(std::lerp(ran[below], ran[below + 1], 1.0 * (step * gaps % steps) / steps));
    }
    grid.push_back(ran.back());
    return grid;
}

struct EnergyBins {
    double lowest = 0;
    double per_energy = 1;
    int count = 1;

    EnergyBins(ScanPoints points, double origin) {
        EnergySpread all = points.front()->energy;
        for (const PointRecord* record : points) {
            all.lowest = std::min(all.lowest, record->energy.lowest);
            all.highest = std::max(all.highest, record->energy.highest);
            all.deviation = std::min(all.deviation, record->energy.deviation);
        }
        lowest = all.lowest - origin;
        if (const double range = all.highest - all.lowest; range > 0) {
            per_energy = std::min(bins_per_deviation / all.deviation, max_energy_bins / range);
            count = static_cast<int>(range * per_energy) + 1;
        }
    }

    int operator()(double energy) const {
        return std::clamp(static_cast<int>((energy - lowest) * per_energy), 0, count - 1);
    }
};

WaveSource common_source(ScanPoints points) {
    const auto all = [&](auto has) {
        return std::ranges::all_of(points, has, &PointRecord::order);
    };
    return all([](auto& order) { return order.source == WaveSource::probes; }) ? WaveSource::probes
           : all([](auto& order) { return order.estimator == "peak_amplitude"; })
               ? WaveSource::strongest
               : WaveSource::none;
}

std::vector<Wave> strongest_waves(ScanPoints points) {
    std::set<Wave> waves;
    for (const PointRecord* record : points) {
        if (record->order.wave) {
            waves.insert(*record->order.wave);
        }
    }
    return {waves.begin(), waves.end()};
}

}  // namespace

bool histograms_overlap(const PointRecord* one, const PointRecord* other) {
    return one->point->temperature == other->point->temperature ||
           std::abs(one->energy.mean - other->energy.mean) <=
               overlap_in_deviations * (one->energy.deviation + other->energy.deviation);
}

Segment::Segment(const Measurements& measurements, ScanPoints points, int blocks)
    : points_(points.begin(), points.end()),
      moments_{points.front()->point->temperature, 1.0 * points.front()->point->shape.sites(),
               points[points.size() / 2]->energy.mean},
      grid_(temperature_grid(points)),
      source_(common_source(points)),
      waves_(source_ == WaveSource::none ? std::vector<Wave>() : strongest_waves(points)),
      reweighting_(pool_histograms(measurements, blocks)) {}

Reweighting Segment::pool_histograms(const Measurements& measurements, int blocks) const {
    const EnergyBins bins(points_, moments_.energy_origin);
    const int sums = first_wave + WavePowers::sums * static_cast<int>(waves_.size());
    std::map<std::int32_t, int> column_of_wave;
    for (const Wave& wave : waves_) {
        const auto before = static_cast<int>(column_of_wave.size());
        column_of_wave[wave_number(wave, lattice().shape)] = first_wave + WavePowers::sums * before;
    }
    Blocks histogram(blocks, bins.count * sums);
    Blocks weights(blocks, static_cast<int>(points_.size()));
    std::vector<Reweighting::Run> runs;
    for (const PointRecord* record : points_) {
        // Correlated samples count for less.
        const double weight = 1 / (2 * record->slowest_time);
        const std::string_view estimator = record->order.estimator;
        const PointSamples samples(measurements, record->jobs);
        samples.visit_blocks(blocks, [&](int block, auto job, auto begin, auto end) {
            weights[block][runs.size()] += weight * (end - begin);
            auto energy = samples.formula("energy", job);
            auto amplitude = samples.formula(estimator.empty() ? "abs_m" : estimator, job);
            const auto add = [&](auto sample, int first, const auto& terms) {
                const int bin = bins(energy(sample) - moments_.energy_origin);
                const auto to = histogram[block].subspan(bin * sums + first);
                for (std::size_t term = 0; term < terms.size(); ++term) {
                    to[term] += weight * terms[term];
                }
            };
            for (auto i = begin; i < end; ++i) {
                const double m = samples.series(job).samples[i].magnetisation;
                const double a = estimator.empty() ? unknown : amplitude(i);
                add(i, 0, moments_.of(energy(i), std::abs(m)));
                add(i, order, std::array{a, a * a, a * a * (a * a), m});
            }
            visit_waves(samples, source_, job, begin, end, [&](auto i, auto wave, auto& powers) {
                if (const auto found = column_of_wave.find(wave); found != column_of_wave.end()) {
                    add(i, found->second, powers);
                }
            });
        });
        runs.push_back({record->point->model().beta(), record->energy.mean - moments_.energy_origin,
                        record->energy.deviation});
    }
    return {runs, weights, histogram, sums};
}

ScanPoints Segment::runs_near(double temperature) const {
    const auto ran_at = [](const PointRecord* record) { return record->point->temperature; };
    const double below = ran_at(std::ranges::upper_bound(points_, temperature, {}, ran_at)[-1]);
    const double above = ran_at(*std::ranges::lower_bound(points_, temperature, {}, ran_at));
    return {std::ranges::lower_bound(points_, below, {}, ran_at),
            std::ranges::upper_bound(points_, above, {}, ran_at)};
}

Flags Segment::flags_near(double temperature) const {
    Flags flags;
    for (const PointRecord* record : runs_near(temperature)) {
        flags |= record->flags;
    }
    return flags;
}

double Segment::small_step() const {
    return 0.01 * grid_.front() / std::sqrt(moments_.sites);
}

double Segment::resolution(double temperature) const {
    const ScanPoints near = runs_near(temperature);
    double information = 0;  // about β: the variance of H, for each independent sample
    for (const PointRecord* record : points_) {
        const double deviation = record->energy.deviation;
        const double shift = (1 / temperature - record->point->model().beta()) * deviation;
        if (std::abs(shift) < overlap_in_deviations || std::ranges::count(near, record) > 0) {
            information += deviation * deviation * record->samples / (2 * record->slowest_time);
        }
    }
    return information > 0 ? temperature * temperature / std::sqrt(information) : 0;
}

std::optional<Wave> Segment::wave_at(double temperature) const {
    const std::vector<Wave> rivals = strongest_waves(runs_near(temperature));
    if (rivals.size() < 2 || source_ == WaveSource::none) {
        return rivals.size() == 1 ? std::optional(rivals.front()) : std::nullopt;
    }
    return std::ranges::max(rivals, {}, [&](Wave wave) { return power(wave)(temperature)[0]; });
}

Moments Segment::moments_at(double temperature) const {
    return {temperature, moments_.sites, moments_.energy_origin};
}

Replicas Segment::sums_at(double temperature, Magnitude magnitude) const {
    const bool of_order = magnitude == Magnitude::order;
    Replicas sums = reweighting_.at(1 / temperature, 0, of_order ? signed_m : order);
    for (int replica = 0; of_order && replica < sums.count(); ++replica) {
        std::ranges::copy(sums[replica].subspan(order), &sums[replica][Moments::abs_m]);
    }
    return sums;
}

Replicas Segment::powers_at(double temperature, Wave wave) const {
    const Replicas sums = reweighting_.at(1 / temperature, 0, first_wave);
    Replicas powers(sums.count(), WavePowers::sums);
    const auto index = static_cast<int>(std::ranges::find(waves_, wave) - waves_.begin());
    if (index < std::ssize(waves_)) {
        powers = reweighting_.at(1 / temperature, first_wave + WavePowers::sums * index,
                                 WavePowers::sums);
    }
    for (int replica = 0; replica < sums.count(); ++replica) {
        const std::span sum = sums[replica];
        for (double& one : powers[replica]) {
            one = index < std::ssize(waves_) ? one / sum[Moments::weight] : unknown;
        }
        if (lattice().field != 0 && wave == Wave{}) {
            powers[replica][WavePowers::peak] *=
                1 - sum[signed_m] * sum[signed_m] / (sum[Moments::weight] * sum[Moments::m2]);
        }
    }
    return powers;
}

NoisyCurve Segment::curve(Quantity quantity, Magnitude magnitude) const {
    return [=, this](double temperature) {
        const Moments moments = moments_at(temperature);
        return on_each(sums_at(temperature, magnitude),
                       [&](auto sums) { return (moments.*quantity)(sums); });
    };
}

NoisyCurve Segment::power(Wave wave) const {
    return [=, this](double temperature) {
        return on_each(powers_at(temperature, wave),
                       [](auto sum) { return sum[WavePowers::peak]; });
    };
}

NoisyCurve Segment::length_over_size(Wave wave) const {
    return [=, this](double temperature) {
        const Shape shape = lattice().shape;
        const std::array sides = {shape.lx, shape.ly, shape.lz};
        const int periodic = periodic_axes(lattice());
        return on_each(powers_at(temperature, wave), [&](auto powers) {
            double sum = source_ == WaveSource::probes ? 0 : unknown;
            for (int axis = 0; axis < shape.dimension(); ++axis) {
                if (periodic == 0 || !lattice().boundaries.open[axis]) {
                    sum +=
                        correlation_length(peak_ratio(powers, lattice(), wave, axis), sides[axis]) /
                        sides[axis];
                }
            }
            return sum / (periodic > 0 ? periodic : shape.dimension());
        });
    };
}

Reweighting::Histogram Segment::histogram(double temperature) const {
    Reweighting::Histogram result = reweighting_.histogram(1 / temperature);
    for (double& energy : result.energies) {
        energy += moments_.energy_origin;
    }
    return result;
}

Row Segment::averages(double temperature) const {
    const Moments moments = moments_at(temperature);
    const Shape shape = lattice().shape;
    const ThermalAverages of_order = moments.averages(sums_at(temperature, Magnitude::order));
    OrderAverages averages{of_order.abs_m, of_order.susceptibility, of_order.binder};
    const std::optional<Wave> wave = wave_at(temperature);
    averages.wave = averages.order.known() ? wave : std::nullopt;
    if (wave && source_ == WaveSource::probes) {
        const Replicas powers = powers_at(temperature, *wave);
        const std::array sides = {shape.lx, shape.ly, shape.lz};
        for (int axis = 0; axis < shape.dimension(); ++axis) {
            averages.xi[axis] = correlation_length(
                on_each(powers, [&](auto sum) { return peak_ratio(sum, lattice(), *wave, axis); }),
                sides[axis]);
        }
    }
    return Row(moments.averages(sums_at(temperature, Magnitude::abs_m)).row(), averages.row(shape));
}

ThermalCurves::ThermalCurves(const Measurements& measurements,
                             std::vector<const PointRecord*> ascending, int blocks)
    : size(ascending.front()->point->shape.lx), points(std::move(ascending)) {
    std::size_t first = 0;
    for (std::size_t end = 1; end <= points.size(); ++end) {
        if (end == points.size() || !histograms_overlap(points[end - 1], points[end])) {
            segments.emplace_back(measurements, ScanPoints(points).subspan(first, end - first),
                                  blocks);
            first = end;
        }
    }
}

Flags ThermalCurves::doubts(double temperature) const {
    const Segment* segment = segment_at(temperature);
    const ScanPoints near = segment != nullptr ? segment->runs_near(temperature) : points;
    Flags flags;
    for (const PointRecord* record : points) {
        const bool weighs = std::ranges::any_of(
            near, [=](const PointRecord* other) { return histograms_overlap(record, other); });
        flags |= weighs ? record->flags & unsound : Flags();
    }
    return flags;
}

const Segment* ThermalCurves::segment_at(double temperature) const {
    const auto segment = std::ranges::lower_bound(
        segments, temperature, {}, [](const Segment& one) { return one.grid().back(); });
    return segment != segments.end() && segment->covers(temperature) ? &*segment : nullptr;
}

}  // namespace annni::analysis
