#pragma once

#include <cstdint>

#include "annni/support/state.hpp"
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

    /// Counts one step that proposed to flip a cluster.
    void add_cluster(std::int64_t size, bool flipped) {
        steps += Steps(1);
        considered += size;
        attempted += 1;
        accepted += flipped ? 1 : 0;
        cluster_size_sum += static_cast<double>(size);
        clusters += 1;
    }

    void transfer(StateIo& io) {
        io(steps, considered, attempted, accepted, cluster_size_sum, clusters);
    }
    bool operator==(const Tally&) const = default;
};

}  // namespace annni
