#pragma once

#include <optional>

#include "annni/model/structure.hpp"
#include "simulation/ladder.hpp"

namespace annni {

/// Runs a ladder, doubling the length, until it is long enough to trust the largest τ_int on it.
/// That is the one of |m|, or for κ > ½ of the energy or the modulated order.
class TauProbe {
  public:
    /// It is long enough at `trusted_length` times τ_int.
    TauProbe(std::span<const Job> jobs, std::span<const Tuning> tunings, double trusted_length);

    /// The ladder's counts must start with the probe.
    Outcome run(Ladder& ladder, std::int64_t cap, Slice& slice);
    /// A lower bound if the probe was capped.
    Sweeps tau(const Ladder& ladder) const;

    void transfer(StateIo& io) { io(stride_, series_); }

  private:
    struct Estimate {
        /// In values of the series.
        double tau = 0;
        bool trusted = true;
    };

    void record(Ladder& ladder, int threads);
    Estimate estimate(std::size_t rung) const;
    std::size_t length() const { return series_.front().size(); }

    Shape shape_;
    double trusted_length_;
    std::optional<StructureMeter> structure_;
    std::size_t observables_;
    Interval unit_;

    /// Units between two values.
    std::int64_t stride_ = 1;
    /// Each rung's observables in turn.
    std::vector<std::vector<double>> series_;
};

}  // namespace annni
