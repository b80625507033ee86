#pragma once

#include <span>
#include <vector>

#include "annni/statistics/chains.hpp"

namespace annni {

/// Tests whether chains sample one distribution. Their τ cannot serve here, since a drift or a
/// stuck chain inflates it; the scatter between 16 parts of each chain does.
class Agreement {
  public:
    explicit Agreement(const Chains& chains);

    /// Whether the chains' first parts differ from their last twelve.
    bool drifts() const;
    /// Whether the chains' very first values lie as far off as their first parts do, or further.
    bool drifts_from_the_start() const;
    /// Whether the means of groups of chains differ by more than has the given chance. Chain i
    /// belongs to group groups[i] ≥ 0.
    bool differ(std::span<const int> groups, double chance) const;

  private:
    struct Chain {
        std::size_t index = 0;
        double samples = 0;
        double mean = 0;
    };

    /// Those that are long enough to cut.
    std::vector<Chain> chains_;
    /// The mean of each part, summed over the chains with their lengths as weights.
    std::vector<double> profile_;
    /// Likewise for the first values.
    double beginning_ = 0;
    /// The variance of one chain's mean, times its length.
    double noise_ = 0;
};

}  // namespace annni
