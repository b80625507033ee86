#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "analysis/measurements.hpp"
#include "annni/statistics/chains.hpp"
#include "simulation/observables/observable.hpp"

namespace annni::analysis {

/// The samples of some jobs of one point, laid end to end.
class PointSamples {
  public:
    /// There has to be a job, and each needs a sample.
    PointSamples(const Measurements& measurements, const std::vector<std::size_t>& jobs);

    const Point& point() const { return *point_; }
    std::int64_t count() const { return ends_.back(); }
    std::int64_t shortest_job() const;
    /// Those that have a formula, of the observables that every job measured.
    const std::vector<const Estimator*>& estimators() const { return estimators_; }
    bool has(std::string_view estimator) const;

    /// The samples of the jobs that measured that observable.
    std::int64_t count_with(std::string_view observable) const;

    // Here a job is a position among those that were given.

    /// All its samples as that observable sees them, if it measured that.
    std::optional<SampleRange> range(std::string_view observable, std::size_t job) const;
    const Series& series(std::size_t job) const { return series_[job]; }
    /// A function that gives one of the estimators for a sample of one job. It works ahead, so it
    /// is quick for samples in their order.
    auto formula(std::string_view estimator, std::size_t job) const {
        const auto [at, found] = locate(estimator, job);
        return [this, job, place = *at, value = found->formula(*point_),
                ahead = std::array<double, 256>(), first = std::size_t{0},
                count = std::size_t{0}](std::size_t sample) mutable {
            if (sample - first >= count) {
                first = sample;
                count = std::min(ahead.size(), series_[job].samples.size() - first);
                value.evaluate(layouts_[job].range(series_[job], first, place),
                               std::span(ahead).first(count));
            }
            return ahead[sample - first];
        };
    }
    /// One of the estimators, summed over every `group` consecutive samples.
    Chains chains(std::string_view estimator, std::int64_t group = 1) const;

    /// Calls visit(block, job, begin, end) for each job's part of each of `blocks` equal blocks.
    /// Different blocks may be visited at the same time.
    template <class Visitor>
    void visit_blocks(int blocks, Visitor visit) const {
#pragma omp parallel for schedule(dynamic) if (count() >= threaded_samples)
        for (int block = 0; block < blocks; ++block) {
            for_each_part(ends_, block, blocks, [&](auto job, auto begin, auto end) {
                const std::int64_t offset = job == 0 ? 0 : ends_[job - 1];
                visit(block, job, begin - offset, end - offset);
            });
        }
    }

  private:
    std::pair<const Placement*, const Estimator*> locate(std::string_view estimator,
                                                         std::size_t job) const;

    const Point* point_;
    std::vector<SampleLayout> layouts_;
    std::vector<Series> series_;
    std::vector<std::int64_t> ends_;
    std::map<std::string_view, std::int64_t> counts_;
    std::vector<const Estimator*> estimators_;
};

}  // namespace annni::analysis
