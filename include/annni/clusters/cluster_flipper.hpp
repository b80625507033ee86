#pragma once

#include "annni/clusters/run_forest.hpp"

namespace annni {

struct LeafPruner;

/// Flips each cluster of a set of bonds with probability ½, or in a field by a heat bath.
class ClusterFlipper {
  public:
    explicit ClusterFlipper(Shape shape);

    /// Returns the number of spins flipped. The result does not depend on the threads.
    std::int64_t flip(const Bonds& bonds, StreamKey key, std::uint64_t step, Spins& spins,
                      int threads = 1);
    /// Returns Σ |C|² over the clusters, or without a field an unbiased estimate of it.
    double flip(const ModelBonds& bonds, StreamKey key, std::uint64_t step, Spins& spins,
                int threads = 1);

    /// The sites of a cluster, and its Σ s.
    struct Totals {
        std::int32_t size;
        std::int32_t spin;
    };

  private:
    void label(const Bonds& bonds, std::span<const FurtherBonds> further, int threads);
    /// Returns so many more words of coins, after those of the runs.
    const Word* toss_fair_coins(StreamKey key, std::uint64_t step, int threads,
                                std::size_t more = 0);
    /// Returns Σ |C|².
    std::int64_t toss_coins_in_field(double reduced_field, const Spins& spins, StreamKey key,
                                     std::uint64_t step, int threads);
    std::int64_t flip_by_coins(Spins& spins, int threads);

    RunForest forest_;
    /// Made when it is first of use.
    std::shared_ptr<LeafPruner> pruner_;
    /// The root of the cluster that each of the forest's rerooted runs belongs to.
    std::vector<Run> roots_;
    /// A random byte for each run. A cluster follows the lowest bit of its root's.
    std::unique_ptr<Word[]> coins_;
    /// In a field only. They are 0 for a run that is no root.
    std::vector<Totals> totals_;
};

}  // namespace annni
