#pragma once

#include <optional>

#include "simulation/alpha_tuner.hpp"
#include "simulation/departure_probe.hpp"
#include "simulation/tau_probe.hpp"

namespace annni {

/// What a pilot freezes for all the seeds of a point.
struct PilotResult {
    std::vector<Tuning> tunings;
    /// 0 if no length is given in τ.
    Sweeps tau;
    /// What τ means in the length of the equilibration: more, if the ground state is slow to leave.
    Sweeps equilibration_tau;
    bool capped = false;

    void transfer(StateIo& io) { io(tunings, tau, equilibration_tau, capped); }
};

/// Finds, in this order and where the jobs need them: α, the update's weights, the steps in a
/// sweep, τ, and the time to leave the ground state. It depends on the point alone.
class Pilot {
  public:
    explicit Pilot(std::span<const Job> jobs);

    /// Returns true once the result is final.
    bool run(Slice& slice);
    const PilotResult& result() const { return result_; }
    /// The work so far, for estimates of the time left.
    Sweeps spent() const;

    void transfer(StateIo& io);

    /// Jobs with equal names have equal pilots.
    static std::string name_for(std::span<const Job> jobs);

  private:
    enum class Stage : std::uint8_t { alpha, weights, settle, pace, tau, departure, done };

    Outcome run_stage(Slice& slice);
    Outcome tune_alphas(Slice& slice);
    Outcome tune_weights(Slice& slice);
    Outcome run_for(Sweeps length, Slice& slice);
    Outcome probe_tau(Slice& slice);
    Outcome probe_departure(Slice& slice);
    void take_pace();
    /// Makes what the stage works on, if it is not there yet.
    Ladder& ladder();
    AlphaTuner& alpha_tuner();
    TauProbe& tau_probe();
    DepartureProbe& departure_probe();

    std::span<const Job> jobs_;
    Shape shape_;
    const UpdateKind* kind_;
    std::int64_t cap_;

    Stage stage_ = Stage::alpha;
    /// The rung that is being tuned.
    std::uint32_t rung_ = 0;
    /// Spins considered by the stages that are over.
    std::int64_t spent_ = 0;
    PilotResult result_;
    std::string alpha_sampler_;
    std::optional<AlphaTuner> alpha_tuner_;
    std::optional<Ladder> ladder_;
    std::optional<TauProbe> tau_probe_;
    std::optional<DepartureProbe> departure_probe_;
};

}  // namespace annni
