#pragma once

// The arithmetic of cost: from the price of a sweep and of a sample, and from τ, to a whole job.

#include <cstdint>

#include "annni/simulation/results.hpp"
#include "annni/updates/algorithms.hpp"

namespace annni {

/// What a Summary says about cost, in few enough bytes to send and keep for every job.
struct Progress {
    /// Wall seconds, of the whole ladder.
    float elapsed = 0;
    /// 0 until the pilot ends.
    float fraction_done = 0;
    float samples = 0;
    // These are 0 while unknown. The first two are in sweeps.
    float tau = 0;
    float step = 0;
    float ns_per_site = 0;
    /// Its place in update_kinds(), or −1 while unknown.
    std::int8_t update = -1;
};

Progress progress_of(const Job& job, const Summary& summary);

/// All that the cost of a job follows from, beside its schedule. Times are on one core.
struct Rates {
    const UpdateKind* update = nullptr;
    Sweeps tau;
    /// The mean length of a step. Samples are at least one step apart.
    Sweeps step;
    Seconds sweep{0};
    Seconds sample{0};
    /// Making the job's chain and meters.
    Seconds setup{0};
    Seconds pilot{0};
    /// Whether the point's own pilot has given τ and the update.
    bool piloted = false;
    /// Whether the update has been timed on a lattice of this size, under the same couplings.
    bool timed = false;
};

struct Cost {
    /// The seeds and starts of a point share it, unless they run at once or on different ranks.
    Seconds pilot{0};
    /// Equilibration and sampling.
    Seconds chain{0};
    /// If not, it is a guess from other points, or from nominal figures.
    bool measured = false;

    Seconds total() const { return pilot + chain; }
};

/// Before any measurement: a usual processor, at a critical point.
Rates nominal_rates(const Job& job, const UpdateKind& update);
/// The exponent of τ against the side at a critical point.
double nominal_exponent(const Job& job, const UpdateKind& update);
/// What the pilot takes at the other rates, if no chain keeps it waiting.
Seconds usual_pilot(const Job& job, const Rates& rates);

/// Whether the pilot decides a length or the update, and so the cost of the chain.
bool depends_on_pilot(const Job& job);
/// The jobs of its ladder, or 1.
double rungs_of(const Job& job);
Sweeps sample_spacing(const Job& job, const Rates& rates);
Sweeps equilibration_length(const Job& job, const Rates& rates);
Cost cost_left(const Job& job, Rates rates, const Progress& so_far);

/// An upper bound on the bytes that the job works on, with the rest of its ladder.
double working_memory(const Job& job);

/// Threads that share a lattice wait for each other, and threads with a job each do not.
inline constexpr double team_efficiency = 0.8;

}  // namespace annni
