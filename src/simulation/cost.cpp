#include "annni/simulation/cost.hpp"

#include <algorithm>

#include "simulation/cost_model.hpp"
#include "simulation/identity.hpp"
#include "simulation/ladder.hpp"
#include "simulation/observables/observable.hpp"

namespace annni {

Seconds guess_duration(std::span<const Job> jobs) {
    return CostModel().estimate(jobs[0]).total() * jobs.size();
}

int useful_threads(std::span<const Job> jobs) {
    const UpdateKind& kind = kind_of(jobs[0]);
    const Shape shape = jobs[0].point.shape;
    if (jobs.size() == 1) {
        return lattice_threads(kind, shape);
    }
    constexpr double least_ns_per_thread = 5'000;  // the team meets once a round
    const double round_ns = kind.ns_per_site * std::max(least_spins_per_round, 1.0 * shape.sites());
    const auto rungs = static_cast<double>(jobs.size());
    return static_cast<int>(std::clamp(rungs * round_ns / least_ns_per_thread, 1.0, rungs));
}

std::size_t final_state_bytes(std::span<const Job> jobs) {
    // Counters take about 300 bytes, and 700 more for each job. The worm saves two bonds a site,
    // and the spins of its latest sample.
    const std::size_t lattice = 3 * (jobs[0].point.shape.sites() / 8 + 1);
    const std::size_t sums =
        sizeof(double) * BlockSums::max_blocks * SampleLayout(jobs[0]).block_columns;
    return 384 + jobs.size() * (768 + lattice + sums);
}

}  // namespace annni
