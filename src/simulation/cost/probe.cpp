#include "simulation/cost/probe.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <ctime>

#include "simulation/identity.hpp"
#include "simulation/observables/observable.hpp"
#include "simulation/pilot/trial.hpp"

namespace annni {
namespace {

constexpr double most_probe_bytes = 0x1p26;
/// From the ground state, after which a sweep costs about what it will in equilibrium.
constexpr Sweeps warm_up{24};
/// An observable may skip most samples, so a timing takes this many where they come quickly.
constexpr double least_samples = 16;
/// An unfinished pilot's τ is taken as it is once the pilot has lasted this many of them.
constexpr double taus_to_believe = 100;

Slice brief_slice() {
    return {Clock::now() + std::chrono::milliseconds(1), 1};
}

class Stopwatch {
  public:
    Seconds elapsed() const { return thread_cpu_time() - start_; }
    /// The time since the last lap.
    Seconds lap() {
        const Seconds before = std::exchange(start_, thread_cpu_time());
        return start_ - before;
    }
    bool within(ProbeLimit limit) const {
        return elapsed() < limit.cpu_time && Clock::now() < limit.deadline;
    }

  private:
    Seconds start_ = thread_cpu_time();
};

std::vector<Job> whole_ladder(const Job& job) {
    const std::vector<double>& ladder = job.point.ladder;
    std::vector<Job> jobs(std::max<std::size_t>(1, ladder.size()), job);
    for (std::size_t rung = 0; rung < ladder.size(); ++rung) {
        jobs[rung].point.temperature = ladder[rung];
    }
    return jobs;
}

double sweeps_of(const Ladder& ladder, Shape shape) {
    double spins = 0;
    for (const Ladder::Rung& rung : ladder.rungs()) {
        spins += static_cast<double>(rung.chain.tally().considered);
    }
    return spins / static_cast<double>(shape.sites());
}

/// Samples as a job does, for a part of the limit, and completes the finding. Without
/// `tunings` it makes do with what the warm-up shows.
void time_sampling(std::vector<Job> jobs, std::vector<Tuning> tunings, Sweeps tau, ProbeLimit limit,
                   Finding& finding) {
    const Shape shape = jobs[0].point.shape;
    const auto rungs = static_cast<double>(jobs.size());
    for (Job& job : jobs) {
        job.chosen = finding.update->name;
    }
    const bool tuned = !tunings.empty();
    tunings.resize(jobs.size(), {.alpha = jobs[0].point.alpha.value_or(1)});

    Stopwatch watch;
    Ladder ladder(jobs, tunings, [](const Job& job) { return key_of(job); });
    std::vector<Meters> meters(jobs.begin(), jobs.end());
    Series series;
    std::vector<double> block(meters[0].layout().block_columns);
    const Sweeps between_samples = jobs[0].schedule.measure_every.in_sweeps(tau);
    // From the middle of the job, since an observable may work harder on the first samples.
    Samples index(jobs[0].schedule.samples().value / 2);
    const auto record = [&] {
        for (std::size_t rung = 0; rung < jobs.size(); ++rung) {
            Update& update = ladder.rungs()[rung].chain.update();
            const std::optional<Spins> copy = finding.update->pace == Pace::variable
                                                  ? std::optional(update.spins())
                                                  : std::nullopt;
            meters[rung].measure({update, copy ? &*copy : nullptr, 1, index, between_samples},
                                 series, block);
        }
        index += Samples(1);
    };
    record();
    finding.setup = watch.lap() / rungs;

    for (Outcome outcome = Outcome::paused; outcome == Outcome::paused;) {
        Slice slice = brief_slice();
        outcome = ladder.run_apart(spins_in(warm_up, shape), slice);
        outcome = watch.within(limit) ? outcome : Outcome::capped;
    }
    for (std::size_t rung = 0; rung < jobs.size() && !tuned; ++rung) {
        const Tally& tally = ladder.rungs()[rung].chain.tally();
        tunings[rung].steps_per_sweep =
            std::max(1.0, 1.0 * tally.steps.value) * shape.sites() / tally.considered;
    }
    ladder.restart_counts();

    const Interval spacing = Interval::of(between_samples, tunings, shape);
    const Seconds enough = std::clamp(limit.cpu_time / 12, Seconds(0.001), Seconds(0.1));
    // Medians, since even a CPU clock counts page faults and the pauses of a virtual machine.
    std::array<Seconds, 3> sweep_times{}, sample_times{};
    for (std::size_t batch = 0; batch < sweep_times.size(); ++batch) {
        const double sweeps_before = sweeps_of(ladder, shape);
        Seconds updating{0}, measuring{0}, reading_the_clock{0};
        double samples = 0;
        watch.lap();
        for (Seconds wanted = enough; samples == 0 || updating + measuring < wanted; ++samples) {
            Slice slice = brief_slice();
            const bool frequent =
                ladder.run(spacing, spins_in(Sweeps(HUGE_VAL), shape), slice) == Outcome::done;
            wanted = frequent && samples + 1 < least_samples ? 8 * enough : enough;
            updating += watch.lap();
            record();
            measuring += watch.lap();
            reading_the_clock += watch.lap();
        }
        const auto net = [&](Seconds time) {
            return std::max({time - reading_the_clock, time / 10, Seconds(1e-9)});
        };
        sweep_times[batch] = net(updating) / (sweeps_of(ladder, shape) - sweeps_before);
        sample_times[batch] = net(measuring) / (samples * rungs);
    }
    std::ranges::sort(sweep_times);
    std::ranges::sort(sample_times);
    finding.sweep = sweep_times[1];
    finding.sample = sample_times[1];
}

}  // namespace

Seconds thread_cpu_time() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
}

Finding probe_pilot(const Job& job, const Rates& expected, ProbeLimit limit) {
    const std::vector<Job> jobs = whole_ladder(job);
    const Stopwatch watch;
    std::optional<Trial> trial(jobs);
    bool done = false;
    do {
        Slice slice = brief_slice();
        done = trial->run(slice);
    } while (!done && watch.within(limit));
    const Seconds spent = watch.elapsed() / rungs_of(job);
    const PilotResult result = trial->result();
    const Sweeps tau = !done                    ? trial->slowest_time_yet()
                       : result.tau > Sweeps(0) ? result.tau
                                                : result.mixing.tau_int;
    trial.reset();

    Finding finding{.update = &update_kind(result.update), .pilot = spent, .pilot_done = done};
    const ProbeLimit for_timing{limit.cpu_time / 10, limit.deadline};
    if (done) {
        finding.tau = std::max(tau, Sweeps(1e-3));
        finding.step = Sweeps(1 / result.tunings[0].steps_per_sweep);
        time_sampling(jobs, result.tunings, tau, for_timing, finding);
        return finding;
    }
    time_sampling(jobs, {}, tau, for_timing, finding);
    finding.pilot = std::max(1.5 * spent, expected.pilot);
    if (tau > Sweeps(0)) {
        // A short series shows too short a τ.
        const bool believed = spent > taus_to_believe * tau.value * *finding.sweep;
        const UpdateSettings settings = job.point.update_settings();
        const Sweeps as_expected = sweep_cost(*expected.update, settings) /
                                   sweep_cost(*finding.update, settings) * expected.tau;
        finding.tau = believed ? tau : std::max(tau, as_expected);
    }
    return finding;
}

Finding probe_speed(const Job& job, const Rates& expected, ProbeLimit limit) {
    Finding finding{.update = expected.update};
    if (algorithm_problem(finding.update->name, job.point.update_settings())) {
        finding.update = &kind_of(job);
    }
    time_sampling(whole_ladder(job), {}, expected.tau, limit, finding);
    return finding;
}

std::vector<Job> stand_ins(const Job& job) {
    const Shape whole = job.point.shape;
    const Hamiltonian hamiltonian = job.point.hamiltonian();
    std::vector<Job> jobs;
    for (int side = 8; jobs.empty() || jobs.back().point.shape != whole;
         side += static_cast<int>(std::bit_floor(static_cast<unsigned>(side)) / 2)) {
        Job smaller = job;
        Point& point = smaller.point;
        point.shape = {std::min(side, whole.lx), std::min(side, whole.ly),
                       std::min(side, whole.lz)};
        if (!jobs.empty() && working_memory(smaller) > most_probe_bytes) {
            break;
        }
        if (point.shape == whole) {
            jobs.push_back(job);
        } else if (!shape_problem(hamiltonian, point.shape) &&
                   !algorithm_problem(point.algorithm, point.update_settings())) {
            smaller.chosen.clear();
            jobs.push_back(std::move(smaller));
        }
    }
    return jobs;
}

}  // namespace annni
