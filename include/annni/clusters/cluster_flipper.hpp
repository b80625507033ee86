#pragma once

#include "annni/clusters/run_forest.hpp"

namespace annni {

/// Flips each cluster of a set of bonds with probability ½.
class ClusterFlipper {
  public:
    explicit ClusterFlipper(Shape shape);

    /// Returns the number of spins flipped. The result does not depend on the threads.
    std::int64_t flip(const Bonds& bonds, StreamKey key, std::uint64_t step, Spins& spins,
                      int threads = 1);

  private:
    RunForest forest_;
    /// A random byte for each run. A cluster follows the lowest bit of its root's.
    std::unique_ptr<Word[]> coins_;
};

}  // namespace annni
