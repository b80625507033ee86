#include "analysis/dynamics.hpp"

#include <algorithm>
#include <numeric>

#include "annni/statistics/agreement.hpp"

namespace annni::analysis {
namespace {

/// The chances that one observable of a sound point raises each flag.
constexpr double false_seeds_disagree = 1e-4;
constexpr double false_starts_disagree = 1e-3;
/// Half of the paper's 10 τ, so that an input which asks for those passes in spite of the noise.
constexpr double min_equilibration_in_tau = 5;

struct Watched {
    Observable observable = Observable::abs_m;
    /// Whether tau.csv may name it. Otherwise it serves the flags and the blocks.
    bool reported = true;
    std::int64_t group = 1;
};

std::vector<Watched> watch_list(const PointSamples& samples) {
    if (samples.point().model().modulated()) {
        return {{Observable::energy},
                {Observable::peak_amplitude},
                {Observable::antiphase},
                {Observable::peak_mode}};
    }
    // The energy matters only if it is slow, which shows in a much shorter series of its sums.
    const std::int64_t group =
        std::max<std::int64_t>(1, std::min(samples.count() / 4096, samples.shortest_job() / 64));
    std::vector<Watched> list = {{Observable::abs_m}, {Observable::energy, false, group}};
    if (samples.has_modulation()) {
        list.push_back({Observable::peak_mode, false});
    }
    return list;
}

Flags disagreements(const Chains& chains, const Measurements& measurements,
                    const std::vector<std::size_t>& jobs) {
    std::vector<int> each(jobs.size());
    std::iota(each.begin(), each.end(), 0);
    std::vector<int> starts(jobs.size());
    std::ranges::transform(jobs, starts.begin(), [&](std::size_t job) {
        return static_cast<int>(measurements.jobs[job].start);
    });
    const Agreement agreement(chains);
    Flags flags;
    flags.raise_if(agreement.drifts(), Flag::not_equilibrated);
    flags.raise_if(agreement.differ(each, false_seeds_disagree), Flag::seeds_disagree);
    flags.raise_if(agreement.differ(starts, false_starts_disagree), Flag::starts_disagree);
    return flags;
}

/// Orders observables from constant ones, through τ_int, to those whose window never closes.
auto slowness(const Autocorrelation& autocorrelation) {
    const IntegratedTime time = autocorrelation.integrated();
    return std::tuple(!autocorrelation.lags().empty(), !time.window_closed, time.tau_int);
}

struct Pace {
    double sweeps_per_sample = unknown;
    double ns_per_site = unknown;
    /// False if every step is measured.
    bool could_be_finer = false;
};

Pace pace_of(const Measurements& measurements, const PointRecord& record) {
    Summary total;
    double nanoseconds = 0;
    double timed_sites = 0;
    for (const std::size_t job : record.timed_jobs) {
        const Summary summary = measurements.summary(job);
        total.tally.considered += summary.tally.considered;
        total.samples += summary.samples;
        total.steps_per_sample = summary.steps_per_sample;
        nanoseconds += summary.ns_per_site * summary.tally.considered;
        timed_sites += summary.ns_per_site > 0 ? summary.tally.considered : 0;
    }
    return {.sweeps_per_sample = total.sweeps_per_sample(record.point->shape).value,
            .ns_per_site = nanoseconds / timed_sites,
            .could_be_finer = total.steps_per_sample > Steps(1)};
}

double shortest_equilibration(const Measurements& measurements, const PointRecord& record) {
    double shortest = std::numeric_limits<double>::infinity();
    for (const std::size_t job : record.jobs) {
        const Length length = measurements.jobs[job].schedule.equilibration;
        const bool in_tau = length.unit == Length::Unit::tau;
        shortest = std::min(
            shortest, length.amount * (in_tau ? measurements.summary(job).pilot_tau.value : 1));
    }
    return shortest;
}

}  // namespace

Dynamics study_dynamics(const Measurements& measurements, const std::vector<std::size_t>& jobs,
                        const PointSamples& samples) {
    Dynamics dynamics;
    std::optional<Autocorrelation> slowest;
    Autocorrelation wavevector;
    dynamics.flags.raise_if(!long_enough(samples.count(), {.window_closed = true}),
                            Flag::too_short);
    for (const auto& [observable, reported, group] : watch_list(samples)) {
        Chains chains = samples.chains(observable, group);
        dynamics.flags |= disagreements(chains, measurements, jobs);
        const Autocorrelation autocorrelation(std::move(chains));
        if (!autocorrelation.lags().empty()) {
            const IntegratedTime time = autocorrelation.integrated();
            dynamics.flags.raise_if(!long_enough(samples.count() / group, time), Flag::too_short);
            // A τ_int near the size of the groups says only that it is no larger.
            if (group == 1 || time.tau_int > 1) {
                dynamics.slowest_time = std::max(dynamics.slowest_time, time.tau_int * group);
            }
        }
        if (reported && (!slowest || slowness(autocorrelation) > slowness(*slowest))) {
            slowest = autocorrelation;
            dynamics.observable = observable;
        }
        if (observable == Observable::peak_mode) {
            wavevector = autocorrelation;
        }
    }
    dynamics.blocks = static_cast<int>(std::min<std::int64_t>(
        independent_blocks(samples.count(), dynamics.slowest_time), samples.count()));
    if (slowest && !slowest->lags().empty()) {
        dynamics.relaxation = relaxation(*slowest, dynamics.blocks);
    } else {
        dynamics.flags.raise_if(samples.count() > 1, Flag::frozen);
    }
    dynamics.tau_int_wavevector = relaxation(wavevector, dynamics.blocks).tau_int;
    return dynamics;
}

void report_times(const Measurements& measurements, const Dynamics& dynamics, PointRecord& record,
                  Output& output) {
    const Relaxation& decay = dynamics.relaxation;
    const Pace pace = pace_of(measurements, record);
    record.tau = pace.sweeps_per_sample * decay.tau;
    record.tau_int = pace.sweeps_per_sample * decay.tau_int;

    const bool resolved = !(decay.tau_int.value < 1);
    record.flags.raise_if(resolved && shortest_equilibration(measurements, record) <
                                          min_equilibration_in_tau * record.tau_int.value,
                          Flag::not_equilibrated);
    record.time_flags = record.flags | dynamics.flags;
    record.time_flags.raise_if(!resolved && pace.could_be_finer, Flag::coarse);
    record.time_flags.raise_if(decay.poor_fit, Flag::poor_fit);

    const Row key = record.key();
    const double sweep_seconds = 1e-9 * pace.ns_per_site * record.point->shape.sites();
    output.add("tau", key, record.jobs.empty() ? "" : to_string(dynamics.observable), record.tau,
               decay.stretch, record.tau_int, pace.sweeps_per_sample * dynamics.tau_int_wavevector,
               pace.sweeps_per_sample,
               ratio_over_jobs(measurements, record.timed_jobs,
                               [](const Summary& job) {
                                   return std::pair(job.tally.cluster_size_sum, job.tally.clusters);
                               }),
               ratio_over_jobs(measurements, record.timed_jobs,
                               [](const Summary& job) {
                                   return std::pair(job.tally.accepted, job.tally.attempted);
                               }),
               pace.ns_per_site, 2 * sweep_seconds * record.tau_int, record.time_flags);
    for (const Relaxation::Lag& lag : decay.curve) {
        output.add("autocorrelation", key, lag.t * pace.sweeps_per_sample, lag.c, lag.fit);
    }
}

}  // namespace annni::analysis
