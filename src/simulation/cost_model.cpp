#include "simulation/cost_model.hpp"

#include <algorithm>
#include <cmath>

#include "simulation/identity.hpp"

namespace annni {
namespace {

constexpr std::size_t most_references = 1024;
/// A pilot that takes more than this many times the usual has been kept waiting by a stuck chain.
/// That wait is a fixed time, and so must not be scaled up to larger lattices.
constexpr double most_pilot_ratio = 4;

double squared(double value) {
    return value * value;
}

/// What τ is interpolated in. The choice of `auto` makes it jump in sweeps, but not in time.
double tau_unit(const Job& job, const Rates& nominal) {
    return job.point.algorithm == automatic_algorithm
               ? 1e-9 * static_cast<double>(job.point.shape.sites()) / nominal.sweep.count()
               : 1;
}

Point coldest_point(Point point) {
    point.temperature = point.ladder.empty() ? point.temperature : point.ladder.front();
    return point;
}

/// How much a point says about the τ of another, by the squared distance and the ratio of sides.
double kinship(double distance, double log_side_ratio) {
    return 1 / (squared(1 + distance) * (1 + squared(log_side_ratio / 0.4)));
}

}  // namespace

CostModel::Place::Place(const Job& job) {
    const Point& point = job.point;
    const int dimension = point.shape.dimension();
    const auto hash = [](const auto& value) {
        return std::hash<std::remove_cvref_t<decltype(value)>>()(value);
    };
    const auto join = [&](std::size_t before, const auto& value) {
        return before * 1'000'003 + hash(value);
    };
    method = join(hash(point.algorithm), dimension);
    model = join(join(dimension, point.field != 0), point.ladder.size());
    for (const bool open : point.boundaries.open) {
        model = join(model, open);
    }
    for (const Coupling& coupling : point.couplings) {
        model = join(join(model, coupling.j), coupling.times_kappa);
        for (const int along : coupling.offset) {
            model = join(model, along);
        }
    }
    extras = join(join(BlockLayout(job).bond_sets, job.measures_modulation()),
                  job.extras.percolation ? static_cast<int>(*job.extras.percolation) : -1);
    log_side = std::log(static_cast<double>(point.shape.sites())) / dimension;
    log_temperature = std::log(point.ladder.empty() ? point.temperature : point.ladder.front());
    kappa = point.kappa;
    field = point.field;
}

double CostModel::Place::distance(const Place& other) const {
    return squared((log_temperature - other.log_temperature) / 0.02) +
           squared((kappa - other.kappa) / 0.02) + squared((field - other.field) / 0.1) +
           (model == other.model ? 0 : 100);
}

CostModel::Known& CostModel::known_at(const Job& job) {
    const auto [entry, is_new] = known_.try_emplace(coldest_point(job.point), Known{Place(job)});
    if (is_new && references_.size() < most_references) {
        references_.push_back(&entry->second);
    } else if (is_new) {
        // Reservoir sampling, with a multiplicative hash for its random numbers.
        const std::uint64_t slot = (known_.size() * 0x9e3779b97f4a7c15 >> 32) % known_.size();
        if (slot < most_references) {
            references_[slot] = &entry->second;
        }
    }
    return entry->second;
}

void CostModel::learn(const Job& job, const Finding& finding) {
    Known& known = known_at(job);
    const Rates nominal = nominal_rates(job, *finding.update);
    if (finding.sweep) {
        // A mean, since the speed of a shared machine changes from one second to the next.
        known.timings = known.timed == finding.update ? known.timings + 1 : 1;
        known.timed = finding.update;
        const auto average = [&](Value which, std::optional<Seconds> found, Seconds usual) {
            if (found) {
                const double before = known.value[which].value_or(*found / usual);
                known.value[which] = before + (*found / usual - before) / known.timings;
            }
        };
        average(sweep_ratio, finding.sweep, nominal.sweep);
        average(sample_ratio, finding.sample, nominal.sample);
        average(setup_ratio, finding.setup, nominal.setup);
    }
    if (!finding.pilot) {
        return;
    }
    // Until it is done, the update is only the candidate whose turn it was.
    known.chosen = finding.pilot_done ? finding.update : known.chosen;
    known.pilot_done = finding.pilot_done;
    // Where nothing depends on τ, a pilot is too brief to find it.
    if (finding.tau && depends_on_pilot(job)) {
        known.log_tau = std::log(finding.tau->value / tau_unit(job, nominal));
    }
    if (finding.step) {
        known.value[step] = finding.step->value;
    }
    known.value[pilot_ratio] = 1;
    known.value[pilot_wait] = 0;
    const Seconds usual = rates(job).pilot;
    const double ratio = std::min(*finding.pilot / usual, most_pilot_ratio);
    known.value[pilot_ratio] = ratio;
    known.value[pilot_wait] = (*finding.pilot - ratio * usual).count();
}

void CostModel::learn(const Job& job, const Progress& progress) {
    const std::vector<double>& ladder = job.point.ladder;
    if (progress.fraction_done <= 0 || progress.elapsed <= 0 ||
        (!ladder.empty() && job.point.temperature != ladder.front())) {
        return;
    }
    Finding finding{
        .update = progress.update < 0 ? &kind_of(job) : &update_kinds().at(progress.update),
        .pilot_done = true};
    Rates seen = nominal_rates(job, *finding.update);
    if (progress.tau > 0) {
        finding.tau = seen.tau = Sweeps(progress.tau);
    }
    if (progress.step > 0) {
        finding.step = seen.step = Sweeps(progress.step);
    }
    const Seconds elapsed(progress.elapsed / rungs_of(job));
    Known& known = known_at(job);
    Totals& totals = known.totals;

    if (progress.samples > 0 && progress.ns_per_site > 0) {
        const double sweeps = equilibration_length(job, seen).value +
                              progress.samples * sample_spacing(job, seen).value;
        totals.elapsed += elapsed;
        totals.updating += Seconds(1e-9 * progress.ns_per_site * sweeps * job.point.shape.sites());
        totals.jobs += 1;
        totals.sweeps += sweeps;
        totals.samples += progress.samples;
        finding.sweep = seen.sweep = totals.updating / totals.sweeps;

        // Only the updates have a clock of their own. The pilot and the samples share the rest by
        // their nominal times, and what is too much for one goes to the other.
        const Seconds pilot = usual_pilot(job, seen);
        const Seconds sampling = totals.samples * seen.sample;
        const Seconds rest = std::max(totals.elapsed - totals.updating - totals.jobs * seen.setup,
                                      0.2 * (pilot + sampling));
        const double ratio = std::min(rest / (pilot + sampling), most_pilot_ratio);
        finding.pilot =
            std::min(rest - ratio * sampling, 2 * most_pilot_ratio * pilot + Seconds(3));
        finding.sample = (rest - *finding.pilot) / totals.samples;
        finding.setup = seen.setup;
    } else if (totals.jobs == 0) {
        seen.pilot = usual_pilot(job, seen);
        const double ratio = elapsed / (progress.fraction_done * cost_left(job, seen, {}).total());
        finding.sweep = ratio * seen.sweep;
        finding.pilot = ratio * seen.pilot;
    } else {
        return;
    }
    // The totals hold the earlier jobs already, and a probe is to replace them.
    known.timings = 0;
    learn(job, finding);
    known.timings = 0;
}

const UpdateKind& CostModel::likely_update(const Job& job, const Place& place, Neighbours around) {
    const UpdateKind* likely = nullptr;
    double closest = 0;
    for (const Known* known : around) {
        const Place& there = known->place;
        if (known->chosen != nullptr && there.method == place.method &&
            there.model == place.model) {
            const double weight = kinship(place.distance(there), there.log_side - place.log_side);
            likely = weight > closest ? known->chosen : likely;
            closest = std::max(closest, weight);
        }
    }
    return likely != nullptr && job.chosen.empty() ? *likely : kind_of(job);
}

// A local linear regression of ln τ on ln L, whose slope is drawn towards the usual one (ridge).
std::optional<double> CostModel::log_tau_at(const Job& job, const UpdateKind& update,
                                            const Place& place, Neighbours around) {
    constexpr double scatter_of_log_tau = 0.35;
    const bool automatic = job.point.algorithm == automatic_algorithm;
    const double usual_slope = automatic ? 1 : nominal_exponent(job, update);
    // Off a critical point, τ may not grow at all.
    const double scatter_of_slope = job.critical ? 0.7 : 1.3;
    constexpr double steepest_slope = 3;
    double heaviest = 0, weights = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
    for (const Known* known : around) {
        if (known->log_tau && known->place.method == place.method) {
            const double x = known->place.log_side - place.log_side;
            const double weight = kinship(place.distance(known->place), x);
            heaviest = std::max(heaviest, weight);
            weights += weight;
            sum_x += weight * x;
            sum_y += weight * *known->log_tau;
            sum_xx += weight * x * x;
            sum_xy += weight * x * *known->log_tau;
        }
    }
    if (weights == 0) {
        return std::nullopt;
    }
    const double ridge = heaviest * squared(scatter_of_log_tau / scatter_of_slope);
    const double slope = (sum_xy - sum_x * sum_y / weights + ridge * usual_slope) /
                         (sum_xx - sum_x * sum_x / weights + ridge);
    return (sum_y - std::clamp(slope, 0.0, steepest_slope) * sum_x) / weights;
}

// Means by inverse distance (Shepard). Speed depends on the size most, and the pilot on the
// physics.
std::array<std::optional<double>, CostModel::values> CostModel::values_at(const Place& place,
                                                                          const UpdateKind& update,
                                                                          Neighbours around) {
    // So unlike a point counts only if there is no other.
    constexpr double last_resort = 1e-12;
    std::array<double, values> weights{}, sums{};
    for (const Known* known : around) {
        const Place& there = known->place;
        const double distance = place.distance(there);
        const double x = there.log_side - place.log_side;
        const double speed = (known->timed == &update ? 1 : last_resort) /
                             (squared(1 + squared(x / 0.15)) * (1 + distance / 25));
        const double pilot = there.method == place.method ? kinship(distance, x) : 0;
        std::array<double, values> weight{};
        weight[sweep_ratio] = weight[setup_ratio] = speed;
        weight[sample_ratio] = there.extras == place.extras ? speed : 1e-6 * speed;
        weight[step] = known->chosen == &update ? kinship(distance, x) : 0;
        weight[pilot_ratio] = weight[pilot_wait] = pilot;
        for (std::size_t i = 0; i < values; ++i) {
            weights[i] += known->value[i] ? weight[i] : 0;
            sums[i] += weight[i] * known->value[i].value_or(0);
        }
    }
    std::array<std::optional<double>, values> means;
    for (std::size_t i = 0; i < values; ++i) {
        means[i] = weights[i] > 0 ? std::optional(sums[i] / weights[i]) : std::nullopt;
    }
    return means;
}

Rates CostModel::rates(const Job& job) const {
    const Place place(job);
    const auto entry = known_.find(coldest_point(job.point));
    const Known nothing{place};
    const Known& own = entry != known_.end() ? entry->second : nothing;
    const UpdateKind& update =
        own.chosen != nullptr ? *own.chosen : likely_update(job, place, references_);

    const bool complete = own.timed == &update &&
                          std::ranges::all_of(own.value, [](auto one) { return one.has_value(); });
    auto value = complete ? own.value : values_at(place, update, references_);
    for (std::size_t i = 0; i < values; ++i) {
        value[i] = own.value[i] && (i >= step || own.timed == &update) ? own.value[i] : value[i];
    }
    Rates rates = nominal_rates(job, update);
    if (const auto log_tau =
            own.log_tau ? own.log_tau : log_tau_at(job, update, place, references_)) {
        rates.tau = Sweeps(std::exp(*log_tau) * tau_unit(job, rates));
    }
    if (update.pace == Pace::variable && value[step]) {
        rates.step = Sweeps(*value[step]);
    }
    rates.sweep *= value[sweep_ratio].value_or(1);
    rates.sample *= value[sample_ratio].value_or(1);
    rates.setup *= value[setup_ratio].value_or(1);
    rates.pilot = value[pilot_ratio].value_or(1) * usual_pilot(job, rates) +
                  Seconds(value[pilot_wait].value_or(0));
    rates.piloted = own.pilot_done && (own.log_tau || !depends_on_pilot(job));
    rates.timed = own.timed == &update || std::ranges::any_of(references_, [&](const Known* known) {
                      const Place& there = known->place;
                      return known->timed == &update && there.model == place.model &&
                             there.extras == place.extras && there.log_side == place.log_side;
                  });
    return rates;
}

}  // namespace annni
