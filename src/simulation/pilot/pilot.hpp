#pragma once

#include <optional>

#include "simulation/pilot/alpha_tuner.hpp"
#include "simulation/pilot/departure_probe.hpp"
#include "simulation/pilot/mixing_probe.hpp"

namespace annni {

/// Prepares one update for a point. It finds, in this order and where the jobs need them: α, the
/// update's weights, the steps in a sweep, and how the chains mix. No seed or start has a say.
///
/// The first revision, which older archives keep, runs from the ground state alone: it takes τ
/// from there, and then the time to leave that state.
class Pilot {
  public:
    Pilot(std::span<const Job> jobs, const std::string& update);
    // Its parts refer to its members.
    Pilot(const Pilot&) = delete;
    Pilot& operator=(const Pilot&) = delete;

    /// Capped means that its search for τ has taken `effort` spins, and can go on with more.
    Outcome run(std::int64_t effort, Slice& slice);
    bool done() const { return stage_ == Stage::done; }
    const PilotResult& result() const { return result_; }
    /// The slowest time that it has seen so far.
    Sweeps slowest_time() const { return slowest_time_; }
    /// The same at any moment, and so of no use for a decision about a chain.
    Sweeps slowest_time_yet() const {
        return mixing_probe_ && ladder_ ? mixing_probe_->slowest_time(*ladder_) : slowest_time_;
    }
    /// The work of the stages that are over, for estimates of the time left.
    Sweeps spent() const;

    void transfer(StateIo& io);

  private:
    enum class Stage : std::uint8_t { alpha, weights, settle, pace, tau, departure, done };

    bool first_revision() const { return jobs_[0].pilot_revision == 1; }
    Outcome run_stage(Slice& slice);
    void end_stage();
    Outcome tune_alphas(Slice& slice);
    Outcome tune_weights(Slice& slice);
    Outcome run_for(Sweeps length, Slice& slice);
    Outcome probe_mixing(std::int64_t effort, Slice& slice);
    Outcome probe_tau(Slice& slice);
    Outcome probe_departure(Slice& slice);
    void take_pace();
    /// Makes what the stage works on, if it is not there yet.
    Ladder& ladder();
    AlphaTuner& alpha_tuner();
    MixingProbe& mixing_probe();
    TauProbe& tau_probe();
    DepartureProbe& departure_probe();

    std::vector<Job> jobs_;
    Shape shape_;
    const UpdateKind* kind_;
    std::int64_t cap_;

    Stage stage_ = Stage::alpha;
    /// The rung that is being tuned.
    std::uint32_t rung_ = 0;
    /// Spins considered by the stages that are over.
    std::int64_t spent_ = 0;
    PilotResult result_;
    Sweeps slowest_time_;
    std::string alpha_sampler_;
    std::optional<AlphaTuner> alpha_tuner_;
    std::optional<Ladder> ladder_;
    std::optional<MixingProbe> mixing_probe_;
    std::optional<TauProbe> tau_probe_;
    std::optional<DepartureProbe> departure_probe_;
};

}  // namespace annni
