#pragma once

#include <optional>

#include "annni/clusters/percolation.hpp"
#include "annni/model/structure.hpp"
#include "annni/simulation/results.hpp"
#include "simulation/chain.hpp"

namespace annni {

/// Takes the measurements of one job.
class Recorder {
  public:
    explicit Recorder(const Job& job);

    void record(const Chain& chain, int threads);

    Samples samples() const { return sums_.samples; }
    std::size_t waiting() const { return series_.samples.size(); }
    Series take_series() { return std::exchange(series_, {}); }
    const BlockSums& block_sums() const { return sums_; }
    /// The chain's tally at the latest sample.
    const Tally& tally() const { return tally_; }

    /// Those of the latest sample, if the update's own can be caught inside a step, or just after
    /// one that was chosen by its size.
    const std::optional<Spins>& kept_spins() const { return kept_spins_; }

    void transfer(StateIo& io);
    void transfer_kept_spins(StateIo& io);

  private:
    struct BondSet {
        BondPlacer placer;
        StreamKey key;
    };

    /// The sums of the block that the next sample belongs to.
    std::span<double> current_block();
    void add_percolation(const Spins& spins, std::span<double> block, int threads);

    BlockLayout layout_;
    Shape shape_;
    bool measures_modulation_;
    bool keeps_spins_;
    std::vector<BondSet> bond_sets_;
    // Made for the first sample, so that they never take memory beside a pilot.
    std::unique_ptr<StructureMeter> structure_;
    std::optional<Bonds> bonds_;
    std::optional<PercolationMeter> percolation_;

    Series series_;
    BlockSums sums_;
    Tally tally_;
    std::optional<Spins> kept_spins_;
};

}  // namespace annni
