#include <fmt/format.h>
#include <algorithm>
#include <set>
#include "analysis/point/moments.hpp"
#include "analysis/point/points.hpp"

namespace annni::analysis {
namespace {

constexpr std::int64_t min_round_trips = 10;
/// Keeps a field below the 131072 letters that Python's csv module reads.
constexpr int max_picture_side = 256;

Estimate sample_mean(const PointSamples& samples, std::string_view estimator, int blocks) {
    Blocks sums(blocks, 2);
    samples.visit_blocks(blocks, [&](int block, auto job, auto begin, auto end) {
        auto value = samples.formula(estimator, job);
        std::array<double, 2> sum{static_cast<double>(end - begin)};
        for (auto i = begin; i < end; ++i) {
            sum[1] += value(i);
        }
        sums.add(block, sum);
    });
    return jackknife(on_each(sums.replicas(), [](auto sum) { return sum[1] / sum[0]; }));
}

/// The columns of every estimator that has a definition. They are empty where the jobs lack it.
Row estimator_means(const Measurements& measurements, const PointRecord& record,
                    const std::optional<PointSamples>& samples) {
    Row row;
    for (const Observable& observable : observables()) {
        for (const Estimator& estimator : observable.estimators) {
            if (estimator.definition.empty()) {
                continue;
            }
            const double scale = estimator.scale(*record.point);
            Estimate mean;
            if (estimator.formula == nullptr) {
                mean = block_mean(measurements, record, observable, estimator.block_column);
            } else if (samples && samples->has(estimator.name)) {
                mean = scale == 0 ? Estimate{0, 0}
                                  : sample_mean(*samples, estimator.name, record.blocks);
            }
            row.append(named(std::string(estimator.name), scale * mean));
        }
    }
    return row;
}

std::size_t distinct_seeds(const Measurements& measurements, const PointRecord& record) {
    std::set<std::uint64_t> seeds;
    for (const std::size_t job : record.jobs) {
        seeds.insert(measurements.jobs[job].seed);
    }
    return seeds.size();
}

void report_rung(const Measurements& measurements, const PointRecord& record, Output& output) {
    std::int64_t round_trips = 0;
    for (const std::size_t job : record.jobs) {
        round_trips += measurements.summary(job).round_trips;
    }
    Flags flags =
        record.time_flags & (Flags(Flag::unfinished) | Flag::ladder_gap | Flag::uneven_rung);
    flags.raise_if(round_trips < min_round_trips, Flag::few_round_trips);
    const Row swap_rate = ratio_over_jobs(measurements, record.jobs, [](const Summary& job) {
        return std::pair(job.swaps_accepted, job.swaps_attempted);
    });
    output.add("tempering", record.key(), swap_rate, round_trips, flags);
}

void report_spins(const Measurements& measurements, const PointRecord& record, Output& output) {
    const Shape shape = record.point->shape;
    const int width = std::min(shape.lx, max_picture_side);
    const int height = std::min(shape.ly, max_picture_side);
    std::optional<Start> shown;
    for (const std::size_t index : record.jobs) {
        const Job& job = measurements.jobs[index];
        // Older releases stored a worm that had not closed, if a stop or a cap came upon it.
        const Summary summary = measurements.summary(index);
        const bool cut_short = summary.phase != Phase::finished || summary.sampling_capped;
        if (shown == job.start || (job.pilot_revision == 1 && job.chosen == "worm" && cut_short)) {
            continue;
        }
        shown = job.start;
        const std::vector<std::uint8_t> packed = measurements.packed_spins(index);
        if (packed.empty()) {
            continue;
        }
        std::string letters;
        for (int y = 0; y < height; ++y) {
            for (int site = y * shape.lx; site < y * shape.lx + width; ++site) {
                letters += (packed[site / 8] >> (site % 8) & 1) != 0 ? 'u' : 'd';
            }
        }
        output.add("spins", record.key(), to_string(job.start), job.seed, width, height, letters);
    }
}

}  // namespace

Output analyze_point(const Measurements& measurements, PointRecord& record) {
    Output output{.subject = describe(*record.point)};
    Dynamics dynamics;
    ThermalAverages thermal;
    OrderAverages order;
    std::optional<PointSamples> samples;
    if (!record.jobs.empty()) {
        samples.emplace(measurements, record.jobs);
        dynamics = study_dynamics(measurements, record.jobs, *samples);
        record.flags |= dynamics.flags;
        record.slowest_time = dynamics.slowest_time;
        record.modulated = dynamics.modulated;
        record.blocks = dynamics.blocks;
        thermal = thermal_averages(*samples, record);
        order = order_averages(measurements, *samples, thermal, record, output);
    }
    const Row means = estimator_means(measurements, record, samples);
    samples.reset();
    if (record.timed_jobs != record.jobs) {
        dynamics = study_dynamics(measurements, record.timed_jobs,
                                  PointSamples(measurements, record.timed_jobs));
    }

    report_times(measurements, dynamics, record, output);
    const Estimate wavevector = report_block_sums(measurements, record, output);
    output.add("observables", record.key(), distinct_seeds(measurements, record), record.samples,
               thermal.row(), wavevector, means, order.row(record.point->shape), record.flags);
    if (record.ladder) {
        report_rung(measurements, record, output);
    }
    report_spins(measurements, record, output);
    output.say(
        record.jobs.empty() ? "no samples" : fmt::format("tau_int = {}", to_string(record.tau_int)),
        record.time_flags);
    return output;
}

}  // namespace annni::analysis
