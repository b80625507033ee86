#include "analysis/dynamics.hpp"

#include <algorithm>
#include <numeric>

#include "annni/statistics/agreement.hpp"

namespace annni::analysis {
namespace {

/// The chances that one observable of a sound point raises each flag.
constexpr double false_seeds_disagree = 1e-4;
constexpr double false_starts_disagree = 1e-3;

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

}  // namespace annni::analysis
