#pragma once

#include <functional>
#include <span>
#include <vector>

#include "annni/simulation/job.hpp"
#include "simulation/chain.hpp"

namespace annni {

/// What the pilot freezes for one temperature.
struct Tuning {
    double alpha = 1;
    std::vector<double> weights;
    double steps_per_sweep = 1;

    void transfer(StateIo& io) { io(alpha, weights, steps_per_sweep); }
};

/// A fixed number of steps for each rung, cut into rounds that each end with swaps.
struct Interval {
    std::vector<Steps> steps;
    std::int64_t rounds = 1;

    /// As near to `length` as whole steps allow, and at least one step.
    static Interval of(Sweeps length, std::span<const Tuning> tunings, Shape shape);
    Interval times(std::int64_t count) const;
};

/// The chains of one tempering ladder, coldest first. A job without tempering is a ladder of one.
class Ladder {
  public:
    struct Rung {
        Chain chain;
        Steps interval_start;
        /// With the next warmer rung.
        std::int64_t swaps_attempted = 0;
        std::int64_t swaps_accepted = 0;
        /// Which end the spins that are here now have touched last.
        enum class Heading : std::uint8_t { none, up, down } heading = Heading::none;
        double energy = 0;
    };

    /// `key_for` names the random numbers of each rung.
    Ladder(std::span<const Job> jobs, std::span<const Tuning> tunings,
           const std::function<StreamKey(const Job&)>& key_for);

    std::span<Rung> rungs() { return rungs_; }
    std::span<const Rung> rungs() const { return rungs_; }
    std::int64_t round_trips() const { return round_trips_; }
    /// By any one rung, from the last restart_counts().
    std::int64_t most_considered() const;

    /// Runs one interval, or goes on with the one that was paused or capped. `cap` limits the spins
    /// that each rung considers, from the last restart_counts().
    Outcome run(const Interval& interval, std::int64_t cap, Slice& slice);
    /// Runs the rungs without swaps until each has considered `until` spins.
    Outcome run_apart(std::int64_t until, Slice& slice);
    /// Abandons the interval under way, too.
    void restart_counts();

    /// The threads for the whole ladder, and for the lattice of each rung.
    int outer_threads(const Slice& slice) const;
    int inner_threads(const Slice& slice) const;

    void transfer(StateIo& io);

  private:
    void swap_neighbours();

    std::vector<Rung> rungs_;
    int useful_threads_;
    Stream swap_stream_;
    bool swap_odd_pairs_ = false;
    std::int64_t round_ = 0;
    std::int64_t round_trips_ = 0;
};

/// The spins that a rung considers between swaps, at least: swaps should cost little beside them.
inline constexpr double least_spins_per_round = 4096;

}  // namespace annni
