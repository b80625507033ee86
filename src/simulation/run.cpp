#include "simulation/run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "simulation/identity.hpp"
#include "simulation/pilot_cache.hpp"
#include "support/parallel.hpp"

namespace annni {
namespace {

constexpr std::uint32_t state_format = 1;
constexpr std::size_t most_samples_waiting = 1 << 17;

}  // namespace

Simulation::Run::Run(std::vector<Job> jobs, std::shared_ptr<PilotCache> pilots)
    : jobs_(std::move(jobs)),
      kind_(&kind_of(jobs_.at(0))),
      pilots_(std::move(pilots)),
      pilot_(jobs_),
      recorders_(jobs_.begin(), jobs_.end()),
      revision_(kind_->revision) {}

Sweeps Simulation::Run::equilibration_length() const {
    return schedule().equilibration.in_sweeps(frozen_.equilibration_tau);
}

// A length in sweeps meets its cap only if the steps grow far longer than the pilot's, as those of
// a trapped worm do.
std::int64_t Simulation::Run::cap_for(Length length) const {
    const Sweeps asked(length.unit == Length::Unit::tau ? 0 : 2 * length.amount);
    return spins_in(asked + schedule().max_sweeps, shape());
}

void Simulation::Run::advance(Deadline deadline, int threads) {
    const auto begin = Clock::now();
    Slice slice(deadline, threads);
    if (phase_ <= Phase::pilot && run_pilot(slice)) {
        begin_equilibration();
    }
    if (phase_ == Phase::equilibration && equilibrate(slice)) {
        ladder_->restart_counts();
        phase_ = Phase::sampling;
    }
    if (phase_ == Phase::sampling) {
        sample(slice);
    }
    elapsed_ += Clock::now() - begin;
}

bool Simulation::Run::run_pilot(Slice& slice) {
    phase_ = Phase::pilot;
    const std::string name = Pilot::name_for(jobs_);
    std::optional<PilotResult> result = pilots_ ? pilots_->find(name) : std::nullopt;
    if (!result && pilot_->run(slice)) {
        result = pilot_->result();
        if (pilots_) {
            pilots_->remember(name, *result);
        }
    }
    if (result) {
        frozen_ = *result;
        pilot_length_ = pilot_->spent();
        preparation_capped_ = frozen_.capped;
    }
    return result.has_value();
}

void Simulation::Run::begin_equilibration() {
    pilot_.reset();
    ladder_.emplace(jobs_, frozen_.tunings, false);
    if (jobs_[0].start == Start::random) {
        for (Ladder::Rung& rung : ladder_->rungs()) {
            rung.chain.randomise_spins();
        }
    }
    spacing_ =
        Interval::of(schedule().measure_every.in_sweeps(frozen_.tau), frozen_.tunings, shape());
    phase_ = Phase::equilibration;
}

// Out of equilibrium, clusters are not of their usual size, so the first part counts the spins
// considered. Stopping by that count favours large clusters, so a fixed number of steps follows.
bool Simulation::Run::equilibrate(Slice& slice) {
    const Sweeps length = equilibration_length();
    const std::int64_t cap = cap_for(schedule().equilibration);
    const Sweeps settling =
        kind_->pace == Pace::variable ? std::min(0.5 * length, Sweeps(100)) : Sweeps(0);
    Outcome outcome = ladder_->run_apart(std::min(spins_in(settling, shape()), cap), slice);
    if (outcome == Outcome::done && length > Sweeps(0)) {
        outcome =
            ladder_->run(Interval::of(length - settling, frozen_.tunings, shape()), cap, slice);
    }
    preparation_capped_ = preparation_capped_ || outcome == Outcome::capped;
    return outcome != Outcome::paused;
}

void Simulation::Run::sample(Slice& slice) {
    const std::int64_t cap = cap_for(schedule().sampling);
    const Samples planned = schedule().samples();
    while (!sampling_capped_ && recorders_[0].samples() < planned) {
        const Outcome outcome = ladder_->run(spacing_, cap, slice);
        if (outcome != Outcome::done) {
            sampling_capped_ = outcome == Outcome::capped;
            return;
        }
        parallel_for(static_cast<int>(jobs_.size()), ladder_->outer_threads(slice), [&](int job) {
            recorders_[job].record(ladder_->rungs()[job].chain, ladder_->inner_threads(slice));
        });
        revision_ = kind_->revision;
        if (recorders_[0].waiting() * jobs_.size() >= most_samples_waiting) {
            return;
        }
    }
}

bool Simulation::Run::finished() const {
    return phase_ == Phase::sampling &&
           (sampling_capped_ || recorders_[0].samples() >= schedule().samples());
}

double Simulation::Run::fraction_done() const {
    if (!ladder_ || finished()) {
        return finished() ? 1 : 0;
    }
    const auto sites = static_cast<double>(shape().sites());
    const auto capped = [&](Length length, double sweeps) {
        return std::min(sweeps, static_cast<double>(cap_for(length)) / sites);
    };
    const double preparing =
        pilot_length_.value + capped(schedule().equilibration, equilibration_length().value);
    const double spacing = 1.0 * spacing_.steps[0].value / frozen_.tunings[0].steps_per_sweep;
    const double total =
        preparing + capped(schedule().sampling, spacing * schedule().samples().value);
    const double in_phase =
        1.0 * ladder_->rungs()[0].chain.tally().steps.value / frozen_.tunings[0].steps_per_sweep;
    return std::min(
        0.999, (in_phase + (phase_ == Phase::sampling ? preparing : pilot_length_.value)) / total);
}

Summary Simulation::Run::summary(std::size_t job) const {
    const Recorder& recorder = recorders_.at(job);
    Summary summary{.phase = finished() ? Phase::finished : phase_,
                    .samples = recorder.samples(),
                    .revision = revision_,
                    .pilot_tau = frozen_.tau,
                    .equilibration_tau = frozen_.equilibration_tau,
                    .preparation_capped = preparation_capped_,
                    .sampling_capped = sampling_capped_,
                    .tally = recorder.tally(),
                    .elapsed = elapsed_,
                    .fraction_done = fraction_done()};
    if (ladder_) {
        summary.steps_per_sample = spacing_.steps[job];
        summary.alpha_used = kind_->takes_alpha ? frozen_.tunings[job].alpha : 0;
    }
    if (phase_ == Phase::sampling) {
        const Ladder::Rung& rung = ladder_->rungs()[job];
        summary.ns_per_site = rung.chain.ns_per_site();
        summary.swaps_attempted = rung.swaps_attempted;
        summary.swaps_accepted = rung.swaps_accepted;
        summary.round_trips = ladder_->round_trips();
    }
    return summary;
}

std::vector<std::uint8_t> Simulation::Run::packed_spins(std::size_t job) const {
    const Model model = jobs_.at(job).point.model();
    return ladder_ ? pack(ladder_->rungs()[job].chain.update().spins())
                   : pack(ground_state(model, shape()));
}

bool Simulation::Run::transfer_header(StateIo& io) {
    std::uint32_t format = state_format;
    io(format);
    if (format != state_format) {
        throw StateError(
            fmt::format("the state has format {}, and this program reads only {}; "
                        "use a newer annni",
                        format, state_format));
    }
    StreamKey key = key_of(jobs_[0]);
    std::string update(kind_->name);
    Sweeps max_sweeps = schedule().max_sweeps;
    std::int64_t sampling_cap = cap_for(schedule().sampling);
    io(key.words[0], key.words[1], update, max_sweeps, sampling_cap, revision_, preparation_capped_,
       sampling_capped_);
    if (key.words != key_of(jobs_[0]).words || update != kind_->name) {
        throw StateError("the state belongs to another job than " + describe(jobs_[0]));
    }
    if (cap_for(schedule().sampling) > sampling_cap) {
        sampling_capped_ = false;
    }
    return !(schedule().max_sweeps > max_sweeps && preparation_capped_);
}

bool Simulation::Run::transfer(StateIo& io) {
    if (pilot_) {
        preparation_capped_ = pilot_->result().capped;
    }
    if (!transfer_header(io)) {
        notes.emplace_back(
            "max_sweeps had cut its pilot or equilibration short, so it starts again");
        return false;
    }
    if (revision_ != kind_->revision && io.is_restoring()) {
        notes.push_back(
            fmt::format("{} has gone from revision {} to {}: the job continues "
                        "correctly, but its bits will differ from an unbroken run's",
                        kind_->name, revision_, kind_->revision));
    }
    io(phase_, elapsed_);
    if (phase_ <= Phase::pilot) {
        io(*pilot_);
        return true;
    }
    io(frozen_, pilot_length_);
    if (io.is_restoring()) {
        if (frozen_.tunings.size() != jobs_.size()) {
            throw StateError("the state belongs to another ladder");
        }
        const Phase saved_phase = phase_;
        begin_equilibration();
        phase_ = saved_phase;
    }
    io(*ladder_);
    for (Recorder& recorder : recorders_) {
        io(recorder);
    }
    return true;
}

}  // namespace annni
