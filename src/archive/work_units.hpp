#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include "annni/simulation/cost.hpp"
#include "simulation/cost/rates.hpp"

// A unit of work, or unit for short, is what one Simulation runs: a job, or the jobs of a tempering
// ladder.

namespace annni {

inline std::size_t unit_size(const Job& job) {
    return std::max<std::size_t>(1, job.point.ladder.size());
}

/// What was worked out for one seed then holds for the other, which saves time with many seeds.
inline bool differ_only_in_seed(Job one, const Job& other) {
    one.seed = other.seed;
    return one == other && one.point.model_name.text == other.point.model_name.text;
}

/// The jobs of the unit that begins with this job. None if it is a later job of a ladder.
inline std::vector<Job> unit_begun_by(const Job& job) {
    const std::vector<double>& ladder = job.point.ladder;
    if (!ladder.empty() && job.point.temperature != ladder.front()) {
        return {};
    }
    std::vector<Job> unit(unit_size(job), job);
    for (std::size_t rung = 0; rung < ladder.size(); ++rung) {
        unit[rung].point.temperature = ladder[rung];
    }
    return unit;
}

/// Cuts a list of things that have a `job`, each ladder's side by side, into its units.
template <class Items>
auto units_of(Items& items) {
    std::vector<decltype(std::span(items))> units;
    for (auto rest = std::span(items); !rest.empty(); rest = rest.subspan(units.back().size())) {
        if (rest.size() < unit_size(rest.front().job)) {
            throw std::runtime_error("a temperature is missing from the ladder of the job (" +
                                     describe(rest.front().job) + ")");
        }
        units.push_back(rest.first(unit_size(rest.front().job)));
    }
    return units;
}

template <class Items>
std::vector<Job> jobs_of(const Items& items) {
    std::vector<Job> jobs;
    jobs.reserve(items.size());
    for (const auto& item : items) {
        jobs.push_back(item.job);
    }
    return jobs;
}

/// How far a job or a ladder has come.
struct UnitProgress {
    /// Its first row in the archive.
    std::int64_t row = 0;
    int jobs = 1;
    /// Its first job, but for the seed and the start: those share it, as they cost about the same.
    std::shared_ptr<const Job> job;
    Seconds guess{0};
    Progress progress;
    bool finished = false;
};

/// Appends the unit that begins with this job, if one does, and returns whether it did.
inline bool add_unit(std::vector<UnitProgress>& units, const Job& job, const Summary& summary) {
    const std::vector<Job> jobs = unit_begun_by(job);
    if (jobs.empty()) {
        return false;
    }
    const Job* const before = units.empty() ? nullptr : units.back().job.get();
    const bool alike = before != nullptr && before->point == job.point &&
                       before->schedule == job.schedule && before->extras == job.extras;
    units.push_back({.jobs = static_cast<int>(jobs.size()),
                     .job = alike ? units.back().job : std::make_shared<const Job>(job),
                     .guess = alike ? units.back().guess : guess_duration(jobs),
                     .progress = progress_of(job, summary),
                     .finished = summary.phase == Phase::finished});
    return true;
}

}  // namespace annni
