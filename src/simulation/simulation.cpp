#include "annni/simulation/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "annni/support/error.hpp"
#include "simulation/equilibration.hpp"
#include "simulation/identity.hpp"
#include "simulation/pilot/trial.hpp"
#include "simulation/recorder.hpp"
#include "support/parallel.hpp"

namespace annni {
namespace {

/// Format 2 adds the revision of the pilot, what the second finds, and the spins of a sample.
constexpr std::uint32_t state_format = 2;
constexpr std::size_t most_samples_waiting = 1 << 17;
constexpr int revisions_for_corrected_pace = 100;

void check_runnable(std::span<const Job> jobs) {
    if (jobs.empty() || jobs.size() != std::max<std::size_t>(1, jobs[0].point.ladder.size())) {
        throw InputError("a simulation takes one job, or one job for each rung of a ladder");
    }
    for (std::size_t rung = 0; rung < jobs[0].point.ladder.size(); ++rung) {
        Point expected = jobs[0].point;
        expected.temperature = expected.ladder[rung];
        if (jobs[rung].point != expected) {
            throw InputError(
                "the jobs of a ladder must follow its temperatures, and differ in nothing else");
        }
    }
    const Schedule& schedule = jobs[0].schedule;
    if (schedule.measure_every.unit != schedule.sampling.unit ||
        !(schedule.measure_every.amount > 0)) {
        throw InputError("measure_every must be above 0, and in the unit of sampling");
    }
    if (jobs[0].pilot_revision < 1 || jobs[0].pilot_revision > newest_pilot_revision) {
        throw InputError(
            "the job needs a revision of the pilot that is unknown here; use a newer annni");
    }
    const Point& point = jobs[0].point;
    if (const auto problem = point.plain_annni()
                                 ? shape_problem(point.shape)
                                 : shape_problem(point.hamiltonian(), point.shape)) {
        throw InputError(*problem);
    }
}

}  // namespace

/// The phases of a Simulation: pilot, equilibration and sampling.
class Simulation::Phases {
  public:
    Phases(std::vector<Job> jobs, std::shared_ptr<PilotCache> pilots);

    void advance(Deadline deadline, int threads);
    bool finished() const;

    Summary summary(std::size_t job) const;
    Recorder& recorder(std::size_t job) { return recorders_.at(job); }
    std::vector<std::uint8_t> packed_spins(std::size_t job) const;

    /// Returns false, with a note, if the saved state has to be dropped for a start from scratch.
    bool transfer(StateIo& io);
    std::vector<std::string> notes;

  private:
    bool transfer_header(StateIo& io, std::uint32_t& format);
    void begin_equilibration();
    bool run_pilot(Slice& slice);
    void sample(Slice& slice);

    const Schedule& schedule() const { return jobs_[0].schedule; }
    Shape shape() const { return jobs_[0].point.shape; }
    double fraction_done() const;

    /// They have their `chosen` from the end of the pilot on.
    std::vector<Job> jobs_;
    std::shared_ptr<PilotCache> pilots_;

    Phase phase_ = Phase::waiting;
    std::optional<Trial> trial_;
    PilotResult frozen_;
    std::optional<Ladder> ladder_;
    std::optional<Equilibration> equilibration_;
    Interval spacing_;
    std::vector<Recorder> recorders_;
    bool preparation_capped_ = false;
    bool sampling_capped_ = false;
    int revision_;
    Sweeps pilot_length_;
    Seconds elapsed_{0};
};

Simulation::Phases::Phases(std::vector<Job> jobs, std::shared_ptr<PilotCache> pilots)
    : jobs_(std::move(jobs)),
      pilots_(std::move(pilots)),
      trial_(jobs_),
      recorders_(jobs_.begin(), jobs_.end()),
      revision_(kind_of(jobs_[0]).revision) {}

void Simulation::Phases::advance(Deadline deadline, int threads) {
    const auto begin = Clock::now();
    Slice slice(deadline, threads);
    if (phase_ <= Phase::pilot && run_pilot(slice)) {
        begin_equilibration();
        revision_ = kind_of(jobs_[0]).revision;
        phase_ = Phase::equilibration;
    }
    if (phase_ == Phase::equilibration) {
        const Outcome outcome = equilibration_->run(*ladder_, slice);
        preparation_capped_ =
            preparation_capped_ || outcome == Outcome::capped || equilibration_->capped();
        if (outcome != Outcome::paused) {
            ladder_->restart_counts();
            phase_ = Phase::sampling;
        }
    }
    if (phase_ == Phase::sampling) {
        sample(slice);
    }
    elapsed_ += Clock::now() - begin;
}

bool Simulation::Phases::run_pilot(Slice& slice) {
    phase_ = Phase::pilot;
    const std::string name = Trial::name_for(jobs_);
    std::optional<PilotResult> result = pilots_ ? pilots_->find(name) : std::nullopt;
    if (!result && trial_->run(slice)) {
        result = trial_->result();
        if (pilots_) {
            pilots_->remember(name, *result);
        }
    }
    preparation_capped_ = result ? result->capped : trial_->met_cap();
    if (result) {
        frozen_ = *result;
        pilot_length_ = trial_->spent();
    }
    return result.has_value();
}

void Simulation::Phases::begin_equilibration() {
    trial_.reset();
    for (Job& job : jobs_) {
        job.chosen = frozen_.update;
    }
    recorders_ = std::vector<Recorder>(jobs_.begin(), jobs_.end());
    ladder_.emplace(jobs_, frozen_.tunings, [](const Job& job) { return key_of(job); });
    if (jobs_[0].start == Start::random) {
        for (Ladder::Rung& rung : ladder_->rungs()) {
            rung.chain.randomise_spins();
        }
    }
    equilibration_.emplace(jobs_, frozen_);
    spacing_ =
        Interval::of(schedule().measure_every.in_sweeps(frozen_.tau), frozen_.tunings, shape());
}

void Simulation::Phases::sample(Slice& slice) {
    const std::int64_t cap = cap_for(schedule().sampling, jobs_[0]);
    const Samples planned = schedule().samples();
    const int revision = kind_of(jobs_[0]).revision;
    const Sweeps spacing = schedule().measure_every.in_sweeps(frozen_.tau);
    while (!sampling_capped_ && recorders_[0].samples() < planned) {
        const Outcome outcome = ladder_->run(spacing_, cap, slice);
        if (outcome != Outcome::done) {
            sampling_capped_ = outcome == Outcome::capped;
            return;
        }
        parallel_for(static_cast<int>(jobs_.size()), ladder_->outer_threads(slice), [&](int job) {
            recorders_[job].record(ladder_->rungs()[job].chain, spacing,
                                   ladder_->inner_threads(slice));
        });
        equilibration_->watch(*ladder_, slice);
        revision_ = revision;
        if (recorders_[0].waiting() * jobs_.size() >= most_samples_waiting) {
            return;
        }
    }
}

bool Simulation::Phases::finished() const {
    return phase_ == Phase::sampling &&
           (sampling_capped_ || recorders_[0].samples() >= schedule().samples());
}

double Simulation::Phases::fraction_done() const {
    if (!ladder_ || finished()) {
        return finished() ? 1 : 0;
    }
    const auto sites = static_cast<double>(shape().sites());
    const auto capped = [&](Length length, double sweeps) {
        return std::min(sweeps, static_cast<double>(cap_for(length, jobs_[0])) / sites);
    };
    const double preparing =
        pilot_length_.value + capped(schedule().equilibration, equilibration_->length().value);
    const double spacing = 1.0 * spacing_.steps[0].value / frozen_.tunings[0].steps_per_sweep;
    const double total =
        preparing + capped(schedule().sampling, spacing * schedule().samples().value);
    const double in_phase =
        1.0 * ladder_->rungs()[0].chain.tally().steps.value / frozen_.tunings[0].steps_per_sweep;
    return std::min(
        0.999, (in_phase + (phase_ == Phase::sampling ? preparing : pilot_length_.value)) / total);
}

Summary Simulation::Phases::summary(std::size_t job) const {
    const Recorder& recorder = recorders_.at(job);
    const Mixing& mixing = frozen_.mixing;
    Summary summary{
        .phase = finished() ? Phase::finished : phase_,
        .samples = recorder.samples(),
        .revision = revision_ + (mixing.pace_corrected ? revisions_for_corrected_pace : 0),
        .pilot_tau = frozen_.tau,
        .preparation_capped = preparation_capped_,
        .sampling_capped = sampling_capped_,
        .tally = recorder.tally(),
        .elapsed = elapsed_,
        .fraction_done = fraction_done()};
    if (ladder_) {
        summary.steps_per_sample = spacing_.steps[job];
        summary.equilibration_tau = equilibration_->tau();
        summary.alpha_used = kind_of(jobs_[0]).takes_alpha ? frozen_.tunings[job].alpha : 0;
    }
    if (ladder_ && jobs_[0].pilot_revision > 1) {
        summary.chosen = frozen_.update;
        summary.pilot_tau_int = mixing.tau_int;
        summary.stuck = mixing.stuck.at(job) != 0;
        summary.astray = equilibration_->astray(job);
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

std::vector<std::uint8_t> Simulation::Phases::packed_spins(std::size_t job) const {
    if (const std::optional<Spins>& kept = recorders_.at(job).kept_spins()) {
        return pack(*kept);
    }
    return ladder_ ? pack(ladder_->rungs()[job].chain.update().spins())
                   : pack(ordered_start(jobs_[job].point.update_settings()));
}

bool Simulation::Phases::transfer_header(StateIo& io, std::uint32_t& format) {
    io(format);
    if (format < 1 || format > state_format) {
        throw StateError(
            fmt::format("the state has format {}, and this program reads only up to {}; "
                        "use a newer annni",
                        format, state_format));
    }
    const Job& first = jobs_[0];
    StreamKey key = key_of(first);
    std::string update = first.chosen;
    Sweeps max_sweeps = schedule().max_sweeps;
    std::int64_t sampling_cap = cap_for(schedule().sampling, first);
    io(key.words[0], key.words[1], update, max_sweeps, sampling_cap, revision_, preparation_capped_,
       sampling_capped_);
    int pilot_revision = format == 1 ? 1 : first.pilot_revision;
    if (format > 1) {
        io(pilot_revision);
    }
    if (key.words != key_of(first).words ||
        (update != first.chosen && !update.empty() && !first.chosen.empty())) {
        throw StateError("the state belongs to another job than " + describe(first));
    }
    if (io.is_restoring()) {
        for (Job& job : jobs_) {
            job.chosen = update;
            job.pilot_revision = pilot_revision;
        }
        trial_.emplace(jobs_);
        frozen_.update = update;
    }
    if (cap_for(schedule().sampling, first) > sampling_cap) {
        sampling_capped_ = false;
    }
    return !(schedule().max_sweeps > max_sweeps && preparation_capped_);
}

bool Simulation::Phases::transfer(StateIo& io) {
    std::uint32_t format = state_format;
    if (!transfer_header(io, format)) {
        notes.emplace_back(
            "max_sweeps had cut its pilot or equilibration short, so it starts again");
        return false;
    }
    const UpdateKind& kind = kind_of(jobs_[0]);
    if (io.is_restoring() && !jobs_[0].chosen.empty() && revision_ != kind.revision) {
        notes.push_back(
            fmt::format("{} has gone from revision {} to {}: the job continues "
                        "correctly, but its bits will differ from an unbroken run's",
                        kind.name, revision_, kind.revision));
    }
    io(phase_, elapsed_);
    if (phase_ <= Phase::pilot) {
        io(*trial_);
        return true;
    }
    frozen_.transfer(io, jobs_[0].pilot_revision);
    io(pilot_length_);
    if (io.is_restoring()) {
        if (frozen_.tunings.size() != jobs_.size()) {
            throw StateError("the state belongs to another ladder");
        }
        begin_equilibration();
    }
    io(*ladder_);
    for (Recorder& recorder : recorders_) {
        io(recorder);
        if (format > 1) {
            recorder.transfer_kept_spins(io);
        }
    }
    if (format > 1) {
        io(*equilibration_);
    }
    return true;
}

std::shared_ptr<PilotCache> make_pilot_cache() {
    return std::make_shared<PilotCache>();
}

Simulation::Simulation(std::vector<Job> jobs, std::span<const std::byte> state,
                       std::shared_ptr<PilotCache> pilots) {
    check_runnable(jobs);
    phases_ = std::make_unique<Phases>(jobs, pilots);
    if (state.empty()) {
        return;
    }
    StateIo io = StateIo::restoring(state);
    if (!phases_->transfer(io)) {
        std::vector<std::string> notes = std::move(phases_->notes);
        phases_ = std::make_unique<Phases>(std::move(jobs), std::move(pilots));
        phases_->notes = std::move(notes);
    } else if (!io.exhausted()) {
        throw StateError("the saved state is longer than it should be");
    }
}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

void Simulation::advance(Deadline deadline, int threads) {
    phases_->advance(deadline, threads);
}

bool Simulation::finished() const {
    return phases_->finished();
}

Series Simulation::take_series(std::size_t job) {
    return phases_->recorder(job).take_series();
}

Summary Simulation::summary(std::size_t job) const {
    return phases_->summary(job);
}

const BlockSums& Simulation::block_sums(std::size_t job) const {
    return phases_->recorder(job).block_sums();
}

std::vector<std::uint8_t> Simulation::packed_spins(std::size_t job) const {
    return phases_->packed_spins(job);
}

std::vector<std::byte> Simulation::state() const {
    StateIo io = StateIo::saving();
    phases_->transfer(io);
    return io.take_bytes();
}

const std::vector<std::string>& Simulation::notes() const {
    return phases_->notes;
}

}  // namespace annni
