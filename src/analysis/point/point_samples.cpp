#include "analysis/point/point_samples.hpp"

#include <algorithm>
#include <stdexcept>

#include "analysis/parallel.hpp"
#include "support/large_vector.hpp"

namespace annni::analysis {

PointSamples::PointSamples(const Measurements& measurements, const std::vector<std::size_t>& jobs)
    : point_(&measurements.jobs[jobs.front()].point), series_(jobs.size()) {
    std::int64_t end = 0;
    for (const std::size_t job : jobs) {
        const std::int64_t samples = measurements.summary(job).samples.value;
        ends_.push_back(end += samples);
        for (const Placement& at : layouts_.emplace_back(measurements.jobs[job]).placements) {
            counts_[at.observable->name] += samples;
        }
    }
    for (const Observable& observable : observables()) {
        const bool in_all = count_with(observable.name) == end;
        for (const Estimator& estimator : observable.estimators) {
            if (in_all && estimator.formula != nullptr) {
                estimators_.push_back(&estimator);
            }
        }
    }
    for_each_index(jobs.size(), end >= threaded_samples,
                   [&](std::size_t i) { series_[i] = measurements.series(jobs[i]); });
}

std::int64_t PointSamples::shortest_job() const {
    std::int64_t shortest = count();
    for (const Series& series : series_) {
        shortest = std::min<std::int64_t>(shortest, std::ssize(series.samples));
    }
    return shortest;
}

bool PointSamples::has(std::string_view estimator) const {
    return std::ranges::count(estimators_, estimator, &Estimator::name) > 0;
}

std::int64_t PointSamples::count_with(std::string_view observable) const {
    const auto found = counts_.find(observable);
    return found != counts_.end() ? found->second : 0;
}

std::optional<SampleRange> PointSamples::range(std::string_view observable, std::size_t job) const {
    for (const Placement& at : layouts_[job].placements) {
        if (at.observable->name == observable) {
            return layouts_[job].range(series_[job], 0, at);
        }
    }
    return std::nullopt;
}

std::pair<const Placement*, const Estimator*> PointSamples::locate(std::string_view estimator,
                                                                   std::size_t job) const {
    for (const Placement& at : layouts_[job].placements) {
        const std::vector<Estimator>& all = at.observable->estimators;
        if (const auto one = std::ranges::find(all, estimator, &Estimator::name);
            one != all.end()) {
            return {&at, &*one};
        }
    }
    throw std::logic_error("the job has no estimator " + std::string(estimator));
}

Chains PointSamples::chains(std::string_view estimator, std::int64_t group) const {
    Chains chains;
    std::int64_t total = 0;
    for (const Series& series : series_) {
        chains.ends.push_back(total += std::ssize(series.samples) / group);
    }
    chains.values = large_vector<double>(total);
    for_each_index(series_.size(), count() >= threaded_samples, [&](std::size_t job) {
        auto value = formula(estimator, job);
        std::int64_t next = 0;
        for (auto i = job == 0 ? 0 : chains.ends[job - 1]; i < chains.ends[job]; ++i) {
            double sum = 0;
            for (const std::int64_t end = next + group; next < end; ++next) {
                sum += value(next);
            }
            chains.values[i] = sum;
        }
    });
    return chains;
}

}  // namespace annni::analysis
