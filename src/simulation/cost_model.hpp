#pragma once

// The one model of what jobs cost. It is told what has been measured, by runs or by probes, and
// interpolates the rest. Nothing that it says ever affects a chain.

#include <array>
#include <map>

#include "simulation/cost/rates.hpp"

namespace annni {

/// What a probe or a run has found out about a point. Its times are those of one job of a ladder.
struct Finding {
    const UpdateKind* update = nullptr;
    // From a pilot, which has chosen the update.
    std::optional<Sweeps> tau, step;
    std::optional<Seconds> pilot;
    /// If not, those three are only as far as it came.
    bool pilot_done = false;
    // From timing the update.
    std::optional<Seconds> sweep, sample, setup;
};

class CostModel {
  public:
    CostModel() = default;
    // A copy would refer to the original's points.
    CostModel(const CostModel&) = delete;
    CostModel& operator=(const CostModel&) = delete;
    CostModel(CostModel&&) = default;
    CostModel& operator=(CostModel&&) = default;
    ~CostModel() = default;

    /// Is told of each job that ran, once. Its wall time counts, since that is what gets charged.
    void learn(const Job& job, const Summary& summary) { learn(job, progress_of(job, summary)); }
    void learn(const Job& job, const Progress& progress);
    /// Replaces what runs have told of the same things at the job's point.
    void learn(const Job& job, const Finding& finding);

    /// What any job costs on one core. A job of a ladder costs its share of the ladder.
    Cost estimate(const Job& job) const { return cost_left(job, rates(job), {}); }
    /// What is left of a job that has come so far, perhaps with less sampling than it has now.
    Cost estimate(const Job& job, const Summary& so_far) const {
        return cost_left(job, rates(job), progress_of(job, so_far));
    }
    Rates rates(const Job& job) const;

  private:
    /// Where a point lies among the others.
    struct Place {
        explicit Place(const Job& job);
        /// The square of the distance in T, κ and field, in steps over which τ may change by half.
        double distance(const Place& other) const;

        /// Equal for the same algorithm and dimension; for the same couplings and boundaries too;
        /// and for the same measurements.
        std::size_t method, model, extras;
        double log_side, log_temperature, kappa, field;
    };

    /// What is averaged over neighbouring points. The last two make up the pilot's time.
    enum Value { sweep_ratio, sample_ratio, setup_ratio, step, pilot_ratio, pilot_wait, values };

    /// What the jobs of a point that have samples add up to.
    struct Totals {
        Seconds elapsed{0}, updating{0};
        double jobs = 0, sweeps = 0, samples = 0;
    };

    struct Known {
        Place place;
        /// The updates that its pilot chose, and that was timed.
        const UpdateKind* chosen = nullptr;
        const UpdateKind* timed = nullptr;
        /// How many probes have timed it.
        int timings = 0;
        bool pilot_done = false;
        /// ln τ, in the unit of tau_unit().
        std::optional<double> log_tau;
        std::array<std::optional<double>, values> value;
        Totals totals;
    };

    using Neighbours = std::span<const Known* const>;

    Known& known_at(const Job& job);
    static const UpdateKind& likely_update(const Job& job, const Place& place, Neighbours around);
    static std::optional<double> log_tau_at(const Job& job, const UpdateKind& update,
                                            const Place& place, Neighbours around);
    static std::array<std::optional<double>, values> values_at(const Place& place,
                                                               const UpdateKind& update,
                                                               Neighbours around);

    /// A ladder is kept at its lowest temperature.
    std::map<Point, Known> known_;
    /// A fair sample of those, so that an estimate takes a bounded time.
    std::vector<const Known*> references_;
};

}  // namespace annni
