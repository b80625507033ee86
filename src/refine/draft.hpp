#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "annni/archive/collection.hpp"

namespace annni::refine {

/// A job of the next input. The coldest rung stands for its whole ladder.
struct PlannedJob {
    Job job;
    /// Empty for a job that stays as the archive has it.
    std::string reason;
};

/// Picks some of a point's jobs. An empty one picks all.
using JobFilter = std::function<bool(const Job&)>;

/// The jobs of the next input: those of the archive, with changes and additions. Whatever is done
/// to a rung is done to its ladder.
class Draft {
  public:
    explicit Draft(const Collection& collection);

    /// Gives the jobs, which are of one point, new seeds if that point has jobs already.
    void add(std::vector<Job> jobs, const std::string& reason);
    /// Copies the jobs of a point to another, unless that has some.
    void copy(const Point& from, const Point& to, const std::string& reason);
    void change(const Point& point, const std::function<void(Schedule&)>& how,
                const std::string& reason);

    enum class Growth { longer_jobs, longer_or_more_jobs };
    /// Asks for at least that many times the stored sampling. Of several requests the largest
    /// holds.
    void lengthen(const Point& point, double factor, Growth growth, const std::string& reason,
                  const JobFilter& filter = {});

    bool changed() const { return changed_; }
    std::size_t jobs_at(const Point& point) const;
    bool has(const Point& point) const { return jobs_at(point) > 0; }
    std::vector<PlannedJob> jobs() const;

  private:
    struct Item {
        Job job;
        /// What its stored sampling takes.
        Sweeps sweeps;
        /// Of the job itself, and of the job with any copies that have other seeds.
        double own_factor = 1;
        double factor = 1;
        std::set<std::string> reasons;
    };

    std::map<Point, std::vector<Item>> points_;
    bool changed_ = false;
};

/// With a job for each rung of a ladder.
std::vector<Job> all_jobs(const std::vector<PlannedJob>& planned);

/// The next of 1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.4 and 8 times a power of ten. Few different
/// lengths keep an input short.
double round_up_length(double amount);

}  // namespace annni::refine
