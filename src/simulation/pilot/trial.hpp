#pragma once

// The pilot: a trial run of a point, before any of its jobs. It chooses the update for `auto`,
// tunes it, measures τ, and looks for signs that a chain is stuck.

#include <deque>
#include <map>
#include <mutex>

#include "simulation/pilot/pilot.hpp"

namespace annni {

/// Runs the pilots of the updates that may serve a point, and takes the one that gives an
/// independent sample soonest. A job that names its update has one candidate.
///
/// A candidate's τ tends to grow as its pilot runs, so the one that looks best always runs next,
/// and wins if it still does when its pilot is done. The others stop early. Sweeps are weighed by
/// sweep_cost(), so no clock has a say.
class Trial {
  public:
    explicit Trial(std::span<const Job> jobs);

    /// Returns true once the result is final.
    bool run(Slice& slice);
    const PilotResult& result() const { return candidates_[running_].pilot.result(); }
    /// Whether max_sweeps has stopped any candidate.
    bool met_cap() const;
    /// For estimates of the time left.
    Sweeps spent() const { return candidates_[running_].pilot.spent(); }
    Sweeps slowest_time_yet() const { return candidates_[running_].pilot.slowest_time_yet(); }

    void transfer(StateIo& io);

    /// Jobs with equal names have equal results.
    static std::string name_for(std::span<const Job> jobs);

  private:
    struct Candidate {
        Candidate(std::span<const Job> jobs, const std::string& update) : pilot(jobs, update) {}

        Pilot pilot;
        /// The spins that its search for τ may take in its next turn; 0 until it has had one.
        std::int64_t effort = 0;
    };

    std::uint32_t most_promising() const;

    std::span<const Job> jobs_;
    std::deque<Candidate> candidates_;
    std::uint32_t running_ = 0;
};

/// The latest pilots' results, by Trial::name_for().
class PilotCache {
  public:
    std::optional<PilotResult> find(const std::string& name) {
        const std::lock_guard lock(mutex_);
        const auto entry = results_.find(name);
        return entry == results_.end() ? std::nullopt : std::optional(entry->second);
    }

    void remember(const std::string& name, const PilotResult& result) {
        const std::lock_guard lock(mutex_);
        if (results_.emplace(name, result).second) {
            oldest_first_.push_back(name);
        }
        if (results_.size() > capacity) {
            results_.erase(oldest_first_.front());
            oldest_first_.pop_front();
        }
    }

  private:
    static constexpr std::size_t capacity = 4096;

    std::mutex mutex_;
    std::map<std::string, PilotResult> results_;
    std::deque<std::string> oldest_first_;
};

}  // namespace annni
