#include "refine/draft.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "annni/support/numbers.hpp"
#include "simulation/cost/rates.hpp"
#include "simulation/identity.hpp"

namespace annni::refine {
namespace {

/// At the update's nominal cost. More work goes to more seeds, which other cores can take.
constexpr Seconds longest_job{600};
constexpr double most_copies = 64;
/// Room under max_sweeps for a length that is rounded up, and for steps longer than the pilot's.
constexpr double room_under_cap = 2;

Point coldest_rung(Point point) {
    point.temperature = point.ladder.empty() ? point.temperature : point.ladder.front();
    return point;
}

/// Hands out the seeds that follow those which a point has.
class NewSeeds {
  public:
    void mark_used(std::uint64_t seed) { used_.insert(seed); }

    /// The two starts of one seed get the same new one.
    std::uint64_t for_copy(std::uint64_t seed, int copy) {
        const auto [entry, is_new] = given_.try_emplace({seed, copy}, *used_.rbegin());
        while (is_new && !used_.insert(entry->second).second) {
            entry->second = (entry->second + 1) & std::numeric_limits<std::int64_t>::max();
        }
        return entry->second;
    }

  private:
    std::set<std::uint64_t> used_;
    std::map<std::pair<std::uint64_t, int>, std::uint64_t> given_;
};

/// How many jobs share `factor` times the sampling of one that took `sweeps`.
int copies_needed(const Job& job, Sweeps sweeps, double factor) {
    double most_sweeps =
        longest_job / (rungs_of(job) * sweep_cost(kind_of(job), job.point.update_settings()));
    if (job.schedule.sampling.unit == Length::Unit::tau) {
        most_sweeps = std::min(most_sweeps, job.schedule.max_sweeps.value / room_under_cap);
    }
    const double copies = std::ceil(factor * sweeps.value / std::max(most_sweeps, sweeps.value));
    return static_cast<int>(std::clamp(copies, 1.0, most_copies));
}

void lengthen_job(Schedule& schedule, Sweeps sweeps, double factor) {
    if (factor <= 1) {
        return;
    }
    schedule.sampling.amount = round_up_length(factor * schedule.sampling.amount);
    const double needed = factor * sweeps.value * room_under_cap;
    if (schedule.sampling.unit == Length::Unit::tau && needed > schedule.max_sweeps.value) {
        schedule.max_sweeps = Sweeps(round_up_length(needed));
    }
}

}  // namespace

double round_up_length(double amount) {
    // Through text, so that the result is the number that one would type.
    const int exponent = static_cast<int>(std::floor(std::log10(amount)));
    for (const double digits : {1.0, 1.25, 1.6, 2.0, 2.5, 3.2, 4.0, 5.0, 6.4, 8.0}) {
        const double rounded = parse_number(fmt::format("{}e{}", digits, exponent));
        if (rounded >= amount * (1 - 1e-9)) {
            return rounded;
        }
    }
    return parse_number(fmt::format("1e{}", exponent + 1));
}

Draft::Draft(const Collection& collection) {
    for (std::size_t index = 0; index < collection.jobs().size(); ++index) {
        const Job& job = collection.jobs()[index];
        if (job.point == coldest_rung(job.point)) {
            const Summary& summary = collection.summary(index);
            const Sweeps sweeps = summary.samples.value > 0
                                      ? static_cast<double>(job.schedule.samples().value) *
                                            summary.sweeps_per_sample(job.point.shape)
                                      : Sweeps(0);
            points_[job.point].push_back({.job = job, .sweeps = sweeps});
        }
    }
}

std::size_t Draft::jobs_at(const Point& point) const {
    const auto found = points_.find(coldest_rung(point));
    return found == points_.end() ? 0 : found->second.size();
}

void Draft::add(std::vector<Job> jobs, const std::string& reason) {
    const Point point = coldest_rung(jobs.front().point);
    std::vector<Item>& items = points_[point];
    const bool is_new = items.empty();
    NewSeeds seeds;
    for (const Item& item : items) {
        seeds.mark_used(item.job.seed);
    }
    for (Job& job : jobs) {
        // Nothing that the archive decided for the job that this one was modelled on carries over.
        items.push_back({.job = {.point = point,
                                 .start = job.start,
                                 .seed = is_new ? job.seed : seeds.for_copy(job.seed, 1),
                                 .schedule = job.schedule,
                                 .extras = std::move(job.extras),
                                 .critical = job.critical && point.ladder.empty(),
                                 .others = std::move(job.others)},
                         .reasons = {reason}});
    }
    changed_ = true;
}

void Draft::copy(const Point& from, const Point& to, const std::string& reason) {
    if (has(to)) {
        return;
    }
    std::vector<Job> jobs;
    for (const Item& item : points_.at(from)) {
        jobs.push_back(item.job);
        jobs.back().point = to;
        jobs.back().critical = false;
    }
    add(jobs, reason);
    for (std::size_t i = 0; i < jobs.size(); ++i) {
        points_.at(to)[i].sweeps = points_.at(from)[i].sweeps;
    }
}

void Draft::change(const Point& point, const std::function<void(Schedule&)>& how,
                   const std::string& reason) {
    for (Item& item : points_.at(coldest_rung(point))) {
        const Schedule before = item.job.schedule;
        how(item.job.schedule);
        if (item.job.schedule != before) {
            item.reasons.insert(reason);
            changed_ = true;
        }
    }
}

void Draft::lengthen(const Point& point, double factor, Growth growth, const std::string& reason,
                     const JobFilter& filter) {
    for (Item& item : points_.at(coldest_rung(point))) {
        if (factor > 1 && (!filter || filter(item.job))) {
            item.factor = std::max(item.factor, factor);
            item.own_factor = std::max(item.own_factor, growth == Growth::longer_jobs ? factor : 1);
            item.reasons.insert(reason);
            changed_ = true;
        }
    }
}

std::vector<PlannedJob> Draft::jobs() const {
    std::vector<PlannedJob> planned;
    for (const auto& [point, items] : points_) {
        NewSeeds seeds;
        // The jobs of a point run the same update at the same pace, so they are split alike.
        Sweeps longest;
        for (const Item& item : items) {
            seeds.mark_used(item.job.seed);
            longest = std::max(longest, item.factor > 1 ? item.sweeps : Sweeps(0));
        }
        for (const Item& item : items) {
            const int copies =
                item.factor > item.own_factor && longest.value > 0
                    ? std::min(copies_needed(item.job, longest, item.factor),
                               static_cast<int>(std::ceil(item.factor / item.own_factor)))
                    : 1;
            Job job = item.job;
            lengthen_job(job.schedule, item.sweeps,
                         std::max(item.own_factor, item.factor / copies));
            const std::string reason = fmt::to_string(fmt::join(item.reasons, "\n"));
            planned.push_back({job, reason});
            for (int copy = 1; copy < copies; ++copy) {
                job.seed = seeds.for_copy(item.job.seed, copy);
                planned.push_back({job, reason});
            }
        }
    }
    return planned;
}

std::vector<Job> all_jobs(const std::vector<PlannedJob>& planned) {
    std::vector<Job> jobs;
    for (const auto& [job, reason] : planned) {
        jobs.push_back(job);
        for (std::size_t rung = 1; rung < job.point.ladder.size(); ++rung) {
            jobs.emplace_back(job).point.temperature = job.point.ladder[rung];
        }
    }
    return jobs;
}

}  // namespace annni::refine
