#include "simulation/cost/rates.hpp"

#include <algorithm>
#include <cmath>

#include "simulation/equilibration.hpp"
#include "simulation/pilot/mixing_probe.hpp"

namespace annni {
namespace {

constexpr Seconds nanosecond{1e-9};
/// What the farm spends on handing out a job and on storing it, and on storing a sample.
constexpr Seconds farm_time_per_job{1.5e-4};
constexpr Seconds farm_time_per_sample{2e-8};
/// A pilot waits about this long for chains that are stuck, however short τ is.
constexpr Seconds longest_pilot_wait{3};

double sites_of(const Job& job) {
    return static_cast<double>(job.point.shape.sites());
}

Seconds nominal_percolation(Shape shape) {
    return (2.0 * shape.dimension() * shape.sites() + 100.0 * shape.rows()) * nanosecond;
}

/// The observables that a pilot watches too.
Seconds nominal_plain_sample(const Job& job) {
    const bool has_waves = job.measures_modulation() || !job.point.couplings.empty();
    return (has_waves ? 1000 + 0.4 * sites_of(job) : 300 + 0.2 * sites_of(job)) * nanosecond;
}

double most_sweeps(Length length, const Job& job) {
    return static_cast<double>(cap_for(length, job)) / sites_of(job);
}

}  // namespace

Progress progress_of(const Job& job, const Summary& summary) {
    const Sweeps tau = summary.pilot_tau > Sweeps(0) ? summary.pilot_tau : summary.pilot_tau_int;
    Progress progress{.elapsed = static_cast<float>(summary.elapsed.count()),
                      .fraction_done = static_cast<float>(summary.fraction_done),
                      .samples = static_cast<float>(summary.samples.value),
                      .tau = static_cast<float>(tau.value),
                      .ns_per_site = static_cast<float>(summary.ns_per_site)};
    if (const Tally& tally = summary.tally; tally.steps > Steps(0)) {
        progress.step = static_cast<float>(tally.considered / sites_of(job) / tally.steps.value);
    }
    if (const std::string& name = summary.chosen.empty() ? job.chosen : summary.chosen;
        !name.empty()) {
        progress.update = static_cast<std::int8_t>(&update_kind(name) - update_kinds().data());
    }
    return progress;
}

double nominal_exponent(const Job& job, const UpdateKind& update) {
    const bool jammed =
        job.point.plain_annni() && update.jams != nullptr && update.jams(job.point.model());
    return jammed ? 2 : update.z;
}

Rates nominal_rates(const Job& job, const UpdateKind& update) {
    const Shape shape = job.point.shape;
    const double side = std::pow(sites_of(job), 1.0 / shape.dimension());
    const double frustration = std::exp(5 * std::clamp(job.point.kappa, 0.0, 0.5));
    const double step = update.pace == Pace::single_spin    ? 1 / sites_of(job)
                        : update.pace == Pace::lattice_wide ? 1
                                                            : 0.3;
    return {.update = &update,
            .tau = Sweeps(1.5 * frustration * std::pow(side / 4, nominal_exponent(job, update))),
            .step = Sweeps(step),
            .sweep = sweep_cost(update, job.point.update_settings()),
            .sample =
                nominal_plain_sample(job) + BlockLayout(job).bond_sets * nominal_percolation(shape),
            .setup = (2e4 + sites_of(job)) * nanosecond};
}

// The lengths are those of Pilot, TauProbe and AlphaTuner, with shares for the rival starts and the
// other candidates. Measured pilots correct the sum, so it need not follow them closely.
Seconds usual_pilot(const Job& job, const Rates& rates) {
    const UpdateKind& update = *rates.update;
    const Shape shape = job.point.shape;
    const double sites = sites_of(job);
    const double unit = std::max(0.5, rates.step.value);
    double probing =
        std::max(256 * unit, trusted_length(job) *
                                 std::max(std::min(2048 / sites, 16.0), 1.5 * rates.tau.value));
    if (!depends_on_pilot(job)) {
        const Seconds patience(update.slow_to_start ? 1 : 0.05);
        probing = std::min(probing, std::max(patience / rates.sweep / rungs_of(job),
                                             2 * job.schedule.equilibration.amount));
    }
    probing = std::min(probing, job.schedule.max_sweeps.value);
    const double settling = update.pace == Pace::variable ? 300 : 0;
    const double looks = std::min(probing / unit, 2e4);
    Seconds time = (settling + 1.3 * probing) * rates.sweep + looks * nominal_plain_sample(job) +
                   Seconds(2e-4);
    if (update.takes_alpha && !job.point.alpha && shape.dimension() > 1) {
        time += std::clamp(0x1p25 / sites, 0x1p11, 0x1p15) * 3 * nominal_percolation(shape);
    }
    return job.point.algorithm == automatic_algorithm ? 2 * time : time;
}

bool depends_on_pilot(const Job& job) {
    return needs_tau(job.schedule) || job.point.algorithm == automatic_algorithm;
}

double rungs_of(const Job& job) {
    return std::max(1.0, static_cast<double>(job.point.ladder.size()));
}

Sweeps sample_spacing(const Job& job, const Rates& rates) {
    const double steps = job.schedule.measure_every.in_sweeps(rates.tau).value / rates.step.value;
    return std::max(1.0, std::round(steps)) * rates.step;
}

Sweeps equilibration_length(const Job& job, const Rates& rates) {
    // A length in τ counts from when the chain is seen to have arrived.
    constexpr double taus_to_arrive = 5;
    Length length = job.schedule.equilibration;
    length.amount += length.unit == Length::Unit::tau && length.amount > 0 ? taus_to_arrive : 0;
    return std::min(length.in_sweeps(rates.tau), Sweeps(most_sweeps(length, job)));
}

Cost cost_left(const Job& job, Rates rates, const Progress& so_far) {
    const Seconds elapsed(so_far.elapsed / rungs_of(job));
    Cost cost{.measured = rates.timed && (rates.piloted || !depends_on_pilot(job))};
    if (so_far.fraction_done == 0) {
        // A pilot that is overdue has met a longer τ, and is not about to end.
        rates.tau = std::max(1.0, elapsed / (rates.pilot + longest_pilot_wait)) * rates.tau;
        cost.pilot = std::max(rates.pilot - elapsed, elapsed / 2);
    }
    const double spacing = sample_spacing(job, rates).value;
    // In the precision of the count, so that nothing is left of a finished job.
    const auto samples = static_cast<float>(
        std::min<double>(job.schedule.samples().value,
                         std::floor(most_sweeps(job.schedule.sampling, job) / spacing)));
    cost.chain = std::max(0.0F, samples - so_far.samples) *
                 (spacing * rates.sweep + rates.sample + farm_time_per_sample);
    if (so_far.samples == 0) {
        const Seconds preparing =
            equilibration_length(job, rates).value * rates.sweep + rates.setup + farm_time_per_job;
        const Seconds by_share =
            (1 - so_far.fraction_done) * (rates.pilot + preparing + cost.chain);
        cost.chain = std::clamp(by_share, cost.chain, cost.chain + preparing);
    }
    return cost;
}

double working_memory(const Job& job) {
    constexpr double bytes_per_site = 16;
    return bytes_per_site * sites_of(job) * rungs_of(job);
}

}  // namespace annni
