#pragma once

#include <optional>

#include "simulation/chain.hpp"
#include "simulation/identity.hpp"
#include "simulation/observables/observable.hpp"

namespace annni {

/// Takes the measurements of one job.
class Recorder {
  public:
    explicit Recorder(const Job& job)
        : job_(job),
          keeps_spins_(kind_of(job).pace == Pace::variable),
          sums_{.columns = SampleLayout(job).block_columns} {}

    void record(const Chain& chain, Sweeps spacing, int threads) {
        if (keeps_spins_) {
            kept_spins_ = chain.update().spins();
        }
        if (!meters_) {
            meters_.emplace(job_);
        }
        meters_->measure(
            {chain.update(), keeps_spins_ ? &*kept_spins_ : nullptr, threads, samples(), spacing},
            series_, sums_.columns > 0 ? current_block() : std::span<double>());
        sums_.samples += Samples(1);
        tally_ = chain.tally();
    }

    Samples samples() const { return sums_.samples; }
    std::size_t waiting() const { return series_.samples.size(); }
    Series take_series() { return std::exchange(series_, {}); }
    const BlockSums& block_sums() const { return sums_; }
    /// The chain's tally at the latest sample.
    const Tally& tally() const { return tally_; }

    /// Those of the latest sample, if the update's own can be caught inside a step, or just after
    /// one that was chosen by its size.
    const std::optional<Spins>& kept_spins() const { return kept_spins_; }

    void transfer(StateIo& io) {
        io(sums_.columns, sums_.samples, sums_.block_length, sums_.sums, tally_);
        if (sums_.columns != SampleLayout(job_).block_columns) {
            throw StateError("the saved state holds other measurements than the job asks for");
        }
    }
    void transfer_kept_spins(StateIo& io) {
        bool kept = kept_spins_.has_value();
        io(kept);
        if (kept) {
            transfer_bits(io, kept_spins_ ? *kept_spins_ : kept_spins_.emplace(job_.point.shape));
        }
    }

  private:
    /// The sums of the block that the next sample belongs to.
    std::span<double> current_block() {
        std::vector<double>& sums = sums_.sums;
        const std::size_t columns = sums_.columns;
        if (sums_.samples.value % sums_.block_length.value == 0) {
            if (sums_.blocks() == BlockSums::max_blocks) {
                for (std::size_t i = 0; i < sums.size() / 2; ++i) {
                    const std::size_t first = i + i / columns * columns;
                    sums[i] = sums[first] + sums[first + columns];
                }
                sums.resize(sums.size() / 2);
                sums_.block_length += sums_.block_length;
            }
            sums.resize(sums.size() + columns);
        }
        return std::span(sums).last(columns);
    }

    Job job_;
    bool keeps_spins_;
    /// Made for the first sample, so that they never take memory beside a pilot.
    std::optional<Meters> meters_;

    Series series_;
    BlockSums sums_;
    Tally tally_;
    std::optional<Spins> kept_spins_;
};

}  // namespace annni
