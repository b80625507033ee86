#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

#include "annni/simulation/job.hpp"

// A unit is what one Simulation runs: a job, or the jobs of a tempering ladder.

namespace annni {

inline std::size_t unit_size(const Job& job) {
    return std::max<std::size_t>(1, job.point.ladder.size());
}

/// Equal for the same job. Sorting by it puts a ladder's jobs side by side, coldest first.
inline auto identity(const Job& job) {
    const Point& point = job.point;
    return std::tie(point.algorithm, point.kappa, point.shape, point.alpha, point.ladder, job.start,
                    job.seed, point.temperature);
}

/// The jobs of the unit that begins with this job. None if it is a later job of a ladder.
std::vector<Job> unit_begun_by(const Job& job);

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

/// A key of the input, and its value in each of two versions of a job.
struct Difference {
    std::string key;
    std::string first;
    std::string second;
};

/// How two versions of a job differ, other than in the amount of sampling and in max_sweeps.
std::optional<Difference> fixed_difference(const Job& first, const Job& second);

}  // namespace annni
