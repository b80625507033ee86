#include "simulation/pilot.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "simulation/identity.hpp"

namespace annni {
namespace {

/// So the default equilibration of 20 τ is at least four times what the pilot needed to depart.
constexpr double most_taus_per_departure = 5;

/// How many τ the pilot has to last, or 0 if τ is not needed. 300 τ give τ to about 30%.
double trusted_length(const Schedule& schedule) {
    if (schedule.sampling.unit == Length::Unit::tau) {
        return 300;
    }
    const Length equilibration = schedule.equilibration;
    return equilibration.unit == Length::Unit::tau && equilibration.amount > 0 ? 100 : 0;
}

}  // namespace

Pilot::Pilot(std::span<const Job> jobs)
    : jobs_(jobs),
      shape_(jobs[0].point.shape),
      kind_(&kind_of(jobs[0])),
      cap_(spins_in(jobs[0].schedule.max_sweeps, shape_)) {
    const double steps_per_sweep = kind_->pace == Pace::single_spin ? 1.0 * shape_.sites() : 1;
    result_.tunings.assign(jobs.size(), {.alpha = jobs[0].point.alpha.value_or(1),
                                         .steps_per_sweep = steps_per_sweep});
}

std::string Pilot::name_for(std::span<const Job> jobs) {
    const Job& job = jobs[0];
    return fmt::format("{} {} {} {} {}", fmt::join(key_of(job.point).words, " "), jobs.size(),
                       kind_of(job).name, trusted_length(job.schedule),
                       job.schedule.max_sweeps.value);
}

Ladder& Pilot::ladder() {
    return ladder_ ? *ladder_ : ladder_.emplace(jobs_, result_.tunings, true);
}

AlphaTuner& Pilot::alpha_tuner() {
    const Point& point = jobs_[rung_].point;
    if (alpha_sampler_.empty()) {
        alpha_sampler_ = chosen_update("auto", point.model(), shape_);
    }
    return alpha_tuner_ ? *alpha_tuner_ : alpha_tuner_.emplace(point, update_kind(alpha_sampler_));
}

TauProbe& Pilot::tau_probe() {
    return tau_probe_
               ? *tau_probe_
               : tau_probe_.emplace(jobs_, result_.tunings, trusted_length(jobs_[0].schedule));
}

DepartureProbe& Pilot::departure_probe() {
    return departure_probe_ ? *departure_probe_ : departure_probe_.emplace(jobs_[0].point);
}

bool Pilot::run(Slice& slice) {
    while (stage_ != Stage::done) {
        const Outcome outcome = run_stage(slice);
        if (outcome == Outcome::paused) {
            return false;
        }
        result_.capped = result_.capped || outcome == Outcome::capped;
        if ((stage_ == Stage::pace || stage_ == Stage::tau) && ladder_) {
            take_pace();
        }
        if (ladder_) {
            spent_ += ladder_->rungs()[0].chain.tally().considered;
            ladder_->restart_counts();
        }
        if (stage_ == Stage::tau) {
            ladder_.reset();
        }
        stage_ = static_cast<Stage>(static_cast<int>(stage_) + 1);
        rung_ = 0;
    }
    return true;
}

Outcome Pilot::run_stage(Slice& slice) {
    const bool variable = kind_->pace == Pace::variable;
    const bool needs_tau = trusted_length(jobs_[0].schedule) > 0;
    switch (stage_) {
        case Stage::alpha:
            return tune_alphas(slice);
        case Stage::weights:
            return tune_weights(slice);
        case Stage::settle:
            return variable ? run_for(Sweeps(32), slice) : Outcome::done;
        case Stage::pace:
            return variable ? run_for(Sweeps(96), slice) : Outcome::done;
        case Stage::tau:
            return needs_tau ? probe_tau(slice) : Outcome::done;
        default:
            return needs_tau && !result_.capped ? probe_departure(slice) : Outcome::done;
    }
}

Outcome Pilot::tune_alphas(Slice& slice) {
    // A chain has no threshold.
    if (!kind_->takes_alpha || jobs_[0].point.alpha || shape_.dimension() == 1) {
        return Outcome::done;
    }
    for (; rung_ < jobs_.size(); ++rung_) {
        const Outcome outcome = alpha_tuner().run(cap_, slice);
        if (outcome == Outcome::paused) {
            return outcome;
        }
        result_.capped = result_.capped || outcome == Outcome::capped;
        result_.tunings[rung_].alpha = alpha_tuner().alpha();
        alpha_tuner_.reset();
        alpha_sampler_.clear();
    }
    return Outcome::done;
}

Outcome Pilot::tune_weights(Slice& slice) {
    for (; rung_ < jobs_.size(); ++rung_) {
        Chain& chain = ladder().rungs()[rung_].chain;
        const Outcome outcome = chain.tune(cap_, slice);
        if (outcome == Outcome::paused) {
            return outcome;
        }
        result_.capped = result_.capped || outcome == Outcome::capped;
        result_.tunings[rung_].weights = chain.update().weights();
    }
    return Outcome::done;
}

Outcome Pilot::run_for(Sweeps length, Slice& slice) {
    const std::int64_t wanted = spins_in(length, shape_);
    const Outcome outcome = ladder().run_apart(std::min(wanted, cap_ - spent_), slice);
    return outcome == Outcome::done && wanted > cap_ - spent_ ? Outcome::capped : outcome;
}

Outcome Pilot::probe_tau(Slice& slice) {
    const Outcome outcome = tau_probe().run(ladder(), cap_ - spent_, slice);
    if (outcome != Outcome::paused) {
        result_.tau = result_.equilibration_tau = tau_probe().tau(ladder());
    }
    if (outcome == Outcome::done) {
        // A longer departure would have kept the first probe from settling.
        const Sweeps longest(0.25 * ladder().rungs()[0].chain.tally().considered / shape_.sites());
        departure_probe().aim(tau_probe().typical_values(), result_.tau, longest);
    }
    return outcome;
}

Outcome Pilot::probe_departure(Slice& slice) {
    const Outcome outcome = departure_probe().run(ladder(), result_.tunings, cap_, slice);
    result_.equilibration_tau = std::max(
        result_.tau, Sweeps(departure_probe().departure().value / most_taus_per_departure));
    return outcome;
}

void Pilot::take_pace() {
    for (std::size_t rung = 0; rung < jobs_.size() && kind_->pace == Pace::variable; ++rung) {
        const Tally& tally = ladder().rungs()[rung].chain.tally();
        if (tally.steps > Steps(0)) {
            result_.tunings[rung].steps_per_sweep =
                1.0 * tally.steps.value * shape_.sites() / tally.considered;
        }
    }
}

Sweeps Pilot::spent() const {
    return Sweeps(1.0 * spent_ / shape_.sites());
}

void Pilot::transfer(StateIo& io) {
    io(stage_, rung_, spent_, result_, alpha_sampler_);
    if (result_.tunings.size() != jobs_.size() || rung_ >= jobs_.size()) {
        throw StateError("the saved pilot belongs to another ladder");
    }
    if (stage_ != Stage::alpha) {
        io(ladder());
    } else if (!alpha_sampler_.empty()) {
        io(alpha_tuner());
    }
    if (stage_ == Stage::tau) {
        io(tau_probe());
    } else if (stage_ == Stage::departure) {
        io(departure_probe());
    }
}

}  // namespace annni
