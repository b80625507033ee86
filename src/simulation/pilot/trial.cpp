#include "simulation/pilot/trial.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "simulation/identity.hpp"
#include "simulation/parameters/parameter.hpp"

namespace annni {
namespace {

/// Of the dearest candidate. The others get as much time, or they would be judged by how they leave
/// the ground state.
constexpr Sweeps first_effort{32};
constexpr Sweeps shortest_tau{0.5};
/// A candidate that max_sweeps stops, or would stop in a default sampling, counts as this much
/// slower.
constexpr double handicap_if_capped = 10;

std::vector<std::string> updates_to_try(const Job& job) {
    if (!job.chosen.empty() || job.point.algorithm != automatic_algorithm ||
        job.pilot_revision == 1) {
        return {std::string(kind_of(job).name)};
    }
    return auto_candidates(job.point.update_settings());
}

}  // namespace

Trial::Trial(std::span<const Job> jobs) : jobs_(jobs) {
    for (const std::string& update : updates_to_try(jobs[0])) {
        candidates_.emplace_back(jobs, update);
    }
    running_ = most_promising();
}

std::string Trial::name_for(std::span<const Job> jobs) {
    const Job& job = jobs[0];
    const Schedule& schedule = job.schedule;
    return fmt::format("{} {} {} {} {} {} {} {} {}", fmt::join(key_of(job.point).words, " "),
                       jobs.size(), job.chosen, job.pilot_revision, fmt::join(job.lacks, ","),
                       needs_tau(schedule) ? trusted_length(job) : 0,
                       to_string(schedule.equilibration), schedule.max_sweeps.value,
                       added_settings(job));
}

std::uint32_t Trial::most_promising() const {
    const Job& job = jobs_[0];
    const auto time_per_sample = [&](const Candidate& candidate) {
        const PilotResult& result = candidate.pilot.result();
        const Sweeps tau = std::max(candidate.pilot.slowest_time(), shortest_tau);
        const bool capped =
            result.capped || Schedule().sampling.in_sweeps(1.2 * tau) > job.schedule.max_sweeps;
        return (capped ? handicap_if_capped : 1) * tau.value *
               sweep_cost(update_kind(result.update), job.point.update_settings());
    };
    return static_cast<std::uint32_t>(std::ranges::min_element(candidates_, {}, time_per_sample) -
                                      candidates_.begin());
}

bool Trial::run(Slice& slice) {
    const Shape shape = jobs_[0].point.shape;
    const auto cost = [&](const Candidate& candidate) {
        return sweep_cost(update_kind(candidate.pilot.result().update),
                          jobs_[0].point.update_settings());
    };
    const std::int64_t unlimited = spins_in(Sweeps(HUGE_VAL), shape);
    for (; !candidates_[running_].pilot.done(); running_ = most_promising()) {
        auto& [pilot, effort] = candidates_[running_];
        if (candidates_.size() == 1) {
            effort = unlimited;
        } else if (effort == 0) {
            const Seconds dearest = cost(*std::ranges::max_element(candidates_, {}, cost));
            effort = spins_in(dearest / cost(candidates_[running_]) * first_effort, shape);
        }
        if (pilot.run(effort, slice) == Outcome::paused) {
            return false;
        }
        effort = 2 * std::min(effort, unlimited / 2);
    }
    return true;
}

bool Trial::met_cap() const {
    return std::ranges::any_of(
        candidates_, [](const Candidate& candidate) { return candidate.pilot.result().capped; });
}

void Trial::transfer(StateIo& io) {
    if (jobs_[0].pilot_revision == 1) {
        io(candidates_[0].pilot);
        return;
    }
    // By name, so that a trial goes on with its own candidates if a later release has others.
    std::vector<std::string> updates;
    for (const Candidate& candidate : candidates_) {
        updates.push_back(candidate.pilot.result().update);
    }
    io(updates, running_);
    if (io.is_restoring()) {
        if (running_ >= updates.size()) {
            throw StateError("the saved pilot runs none of its updates");
        }
        candidates_.clear();
        for (const std::string& update : updates) {
            candidates_.emplace_back(jobs_, update);
        }
    }
    for (auto& [pilot, effort] : candidates_) {
        io(effort);
        if (effort > 0) {
            io(pilot);
        }
    }
}

}  // namespace annni
