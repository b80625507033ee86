#pragma once

#include <cstdint>

#include "annni/support/units.hpp"

namespace annni {

/// Counts an update's work.
struct Tally {
    Steps steps;
    /// Spins considered; N of them make a sweep.
    std::int64_t considered = 0;
    /// Flips, clusters or moves. Their ratio is the acceptance; nothing attempted means none.
    std::int64_t attempted = 0;
    std::int64_t accepted = 0;
    /// Their ratio is the cluster size; no clusters means that the update has none.
    double cluster_size_sum = 0;
    std::int64_t clusters = 0;

    Tally& operator+=(const Tally& other) {
        steps += other.steps;
        considered += other.considered;
        attempted += other.attempted;
        accepted += other.accepted;
        cluster_size_sum += other.cluster_size_sum;
        clusters += other.clusters;
        return *this;
    }
    bool operator==(const Tally&) const = default;
};

}  // namespace annni
