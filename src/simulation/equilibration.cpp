#include "simulation/equilibration.hpp"

#include <algorithm>

#include "simulation/identity.hpp"

namespace annni {
namespace {

/// A start that is left within this many τ needs nothing added.
constexpr double quick_departure_in_tau = 5;
/// What is added after a slow arrival, as a share of it: its last traces lie within the noise.
constexpr double share_after_arrival = 0.5;

/// The domains of a quench coarsen in L² sweeps, and a stripe that they leave lasts longer still.
/// The length of the equilibration sets the factor, so that raising it always helps.
Sweeps longest_wait(const Job& job) {
    const Shape shape = job.point.shape;
    const double side = std::max({shape.lx, shape.ly, shape.lz, 32});
    return Sweeps(5 * job.schedule.equilibration.amount * side * side);
}

}  // namespace

// A length in sweeps meets its cap only if the steps grow far longer than the pilot's, as those of
// a trapped worm do.
std::int64_t cap_for(Length length, const Job& job) {
    const Sweeps asked(length.unit == Length::Unit::tau ? 0 : 2 * length.amount);
    return spins_in(asked + job.schedule.max_sweeps, job.point.shape);
}

Equilibration::Equilibration(std::span<const Job> jobs, const PilotResult& pilot)
    : jobs_(jobs),
      pilot_(&pilot),
      watching_(!pilot.mixing.usual_values.empty()),
      arrival_(jobs),
      waiting_(watching_ && schedule().equilibration.unit == Length::Unit::tau &&
               schedule().equilibration.amount > 0) {
    arrival_.aim(pilot.mixing.usual_values, pilot.mixing.tau_int);
}

Sweeps Equilibration::tau() const {
    const bool slow = away_ > quick_departure_in_tau * pilot_->tau;
    return pilot_->equilibration_tau +
           (slow ? (1 + share_after_arrival) / schedule().equilibration.amount * away_ : Sweeps(0));
}

Outcome Equilibration::wait_for_arrival(Ladder& ladder, Slice& slice) {
    const Job& job = jobs_[0];
    const Sweeps patience = longest_wait(job) + 10.0 * length();
    const std::int64_t cap = spins_in(std::min(patience, schedule().max_sweeps), job.point.shape);
    const Outcome outcome = arrival_.run(ladder, pilot_->tunings, cap, slice);
    if (outcome == Outcome::paused) {
        return outcome;
    }
    capped_ = outcome == Outcome::capped && schedule().max_sweeps < patience;
    for (std::size_t rung = 0; rung < jobs_.size(); ++rung) {
        away_ = std::max(away_, arrival_.time_away(ladder, rung));
    }
    ladder.restart_counts();
    waiting_ = false;
    return Outcome::done;
}

// Out of equilibrium, clusters are not of their usual size, so the first part counts the spins
// considered. Stopping by that count favours large clusters, so a fixed number of steps follows.
Outcome Equilibration::run(Ladder& ladder, Slice& slice) {
    if (waiting_ && wait_for_arrival(ladder, slice) == Outcome::paused) {
        return Outcome::paused;
    }
    const Shape shape = jobs_[0].point.shape;
    const Sweeps rest = tau() > pilot_->equilibration_tau ? length() - away_ : length();
    const std::int64_t cap = cap_for(schedule().equilibration, jobs_[0]);
    const Sweeps settling =
        kind_of(jobs_[0]).pace == Pace::variable ? std::min(0.5 * rest, Sweeps(100)) : Sweeps(0);
    Outcome outcome = ladder.run_apart(std::min(spins_in(settling, shape), cap), slice);
    if (outcome == Outcome::done && rest > Sweeps(0)) {
        outcome = ladder.run(Interval::of(rest - settling, pilot_->tunings, shape), cap, slice);
    }
    return outcome;
}

void Equilibration::watch(Ladder& ladder, const Slice& slice) {
    if (watching_ && !arrival_.all_arrived()) {
        arrival_.look(ladder, slice);
    }
}

}  // namespace annni
