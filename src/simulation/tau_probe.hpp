#pragma once

#include "simulation/slow_observables.hpp"

namespace annni {

/// Runs a ladder, doubling the length, until it is long enough to trust the largest τ_int on it.
class TauProbe {
  public:
    /// It is long enough at `trusted_length` times τ_int.
    TauProbe(std::span<const Job> jobs, std::span<const Tuning> tunings, double trusted_length);

    /// The ladder's counts must start with the probe.
    Outcome run(Ladder& ladder, std::int64_t cap, Slice& slice);
    /// A lower bound if the probe was capped.
    Sweeps tau(const Ladder& ladder) const;
    /// The middle 80% of each observable's values, in the order of SlowObservables. The probe must
    /// have run to its end.
    std::vector<ValueRange> typical_values() const;

    void transfer(StateIo& io) { io(stride_, series_); }

  private:
    struct Estimate {
        /// In values of the series.
        double tau = 0;
        bool trusted = true;
    };

    Estimate estimate(std::size_t rung) const;
    std::size_t length() const { return series_.front().size(); }

    Shape shape_;
    double trusted_length_;
    SlowObservables observables_;
    Interval unit_;

    /// Units between two values.
    std::int64_t stride_ = 1;
    /// Each rung's observables in turn.
    std::vector<std::vector<double>> series_;
};

}  // namespace annni
