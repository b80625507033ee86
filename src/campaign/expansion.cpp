#include "campaign/expansion.hpp"

#include <fmt/format.h>

#include <cmath>

#include "annni/exact/critical_table.hpp"
#include "annni/updates/algorithms.hpp"

namespace annni::input {
namespace {

constexpr double max_samples = 1e10;
constexpr std::size_t max_ladder = 256;

/// One value of each key that can make a point impossible.
struct Combination {
    const Given<std::string>& algorithm;
    const Given<double>& kappa;
    const Given<std::optional<double>>& temperature;
    const Given<Shape>& shape;
};

GivenList<Shape> shapes_of(const Scan& scan) {
    if (scan.shapes) {
        return *scan.shapes;
    }
    GivenList<Shape> shapes;
    for (const auto& [length, source] : *scan.sides) {
        for (const Given<std::int64_t>& dimension : *scan.dimensions) {
            const int side = static_cast<int>(length);
            const Shape shape = {side, dimension.value > 1 ? side : 1,
                                 dimension.value > 2 ? side : 1};
            if (const std::optional<std::string> problem = shape_problem(shape)) {
                throw source.refusal("is not allowed: " + *problem);
            }
            shapes.push_back({shape, source});
        }
    }
    return shapes;
}

Schedule schedule_of(const Scan& scan) {
    const Length sampling = scan.sampling.value;
    const bool in_tau = sampling.unit == Length::Unit::tau;
    const Given<Length> spacing = scan.measure_every.value_or(Given<Length>{
        in_tau ? Schedule().measure_every : Length{1, Length::Unit::sweeps}, scan.sampling.source});
    const std::string sampling_text =
        fmt::format("sampling of {}{}", to_string(sampling), in_tau ? "" : " sweeps");
    if (spacing.value.unit != sampling.unit) {
        throw spacing.source.refusal(fmt::format(
            "is in {}, unlike the {}; give both in tau, as in 0.1 tau, or both in sweeps",
            in_tau ? "sweeps" : "tau", sampling_text));
    }
    const double samples = sampling.amount / spacing.value.amount;
    if (samples < 1 || samples > max_samples) {
        throw spacing.source.refusal(fmt::format(
            "gives {:.3g} samples, from a {} with one every {}; change sampling or measure_every "
            "to give from 1 to the limit of {:g}",
            samples, sampling_text, to_string(spacing.value), max_samples));
    }
    return {.equilibration = scan.equilibration.value,
            .sampling = sampling,
            .measure_every = spacing.value,
            .max_sweeps = scan.max_sweeps};
}

Extras extras_of(const Scan& scan) {
    Extras extras = {.percolation = scan.percolation.value,
                     .structure_factor = scan.structure_factor};
    if (extras.percolation == BondRule::nearest) {
        if (!scan.bond_alphas) {
            throw scan.percolation.source.refusal(
                "needs the values of alpha at which to place bonds; add bond_alpha");
        }
        for (const Given<double>& alpha : *scan.bond_alphas) {
            extras.bond_alpha.push_back(alpha.value);
        }
    }
    return extras;
}

std::vector<double> ladder_of(const Scan& scan) {
    std::vector<double> ladder;
    if (!scan.tempering.value) {
        return ladder;
    }
    const std::size_t rungs = scan.temperatures->size();
    if (rungs < 2 || rungs > max_ladder) {
        throw scan.tempering.source.refusal(fmt::format(
            "swaps states between neighbouring temperatures, and {} gives {}; give a ladder of "
            "two to {} temperatures, or remove tempering",
            whole_key(scan.temperatures).cited(), rungs == 1 ? "only one" : std::to_string(rungs),
            max_ladder));
    }
    for (const auto& [temperature, source] : *scan.temperatures) {
        if (!temperature) {
            throw source.refusal(
                "cannot be part of a tempering ladder, which its exact temperatures identify; "
                "give a number");
        }
        ladder.push_back(*temperature);
    }
    return ladder;
}

double temperature_of(const Combination& keys) {
    const auto& [temperature, source] = keys.temperature;
    if (temperature) {
        return *temperature;
    }
    if (keys.shape.value.dimension() != 2) {
        throw source.refusal(fmt::format(
            "is tabulated for two dimensions only, and {} has {}; give the temperature as a number",
            to_string(keys.shape.value),
            keys.shape.value.dimension() == 1 ? "one, where nothing orders at T > 0" : "three"));
    }
    try {
        return critical_temperature(keys.kappa.value);
    } catch (const InputError& error) {
        throw source.refusal(
            fmt::format("is not known at {}: {}", keys.kappa.source.cited(), error.what()));
    }
}

void check_point(const Point& point, const Combination& keys, const Scan& scan) {
    if (const auto problem = algorithm_problem(point.algorithm, point.model(), point.shape)) {
        const Source blamed =
            keys.algorithm.source.entry ? keys.algorithm.source : keys.kappa.source;
        throw blamed.refusal(fmt::format(
            "cannot run at kappa {} (line {}) on {} (line {}): {}", point.kappa,
            keys.kappa.source.line(), to_string(point.shape), keys.shape.source.line(), *problem));
    }
    if (const std::optional<BondRule> rule = scan.percolation.value) {
        if (const auto problem = bond_rule_problem(*rule, point.model())) {
            throw scan.percolation.source.refusal(
                fmt::format("does not go with {}: {}", keys.kappa.source.cited(), *problem));
        }
    }
}

/// A lattice-wide step is a whole sweep, and nothing can be measured inside one.
void check_spacing(const Point& point, const Scan& scan, Warnings& warnings) {
    if (!scan.measure_every) {
        return;
    }
    const auto& [spacing, source] = *scan.measure_every;
    const std::string update = chosen_update(point);
    if (spacing.unit != Length::Unit::sweeps || spacing.amount == std::round(spacing.amount) ||
        update_kind(update).pace != Pace::lattice_wide) {
        return;
    }
    if (spacing.amount < 1 && update == point.algorithm) {
        throw source.refusal(
            fmt::format("is less than one step of {}, which is a sweep; use at least 1", update));
    }
    warnings.insert({source.line(),
                     fmt::format("{} is rounded to whole sweeps for {}", source.quoted(), update)});
}

void warn_of_broken_period(const Scan& scan, const GivenList<Shape>& shapes, Warnings& warnings) {
    const auto misfit = std::ranges::find_if(
        shapes, [](const Given<Shape>& shape) { return shape.value.lx % 4 != 0; });
    if (misfit != shapes.end() && Model{.kappa = scan.kappas->back().value}.modulated()) {
        warnings.insert(
            {misfit->source.line(),
             fmt::format(
                 "{} gives a side of {} along x, which does not fit the period 4 of the "
                 "ground state at kappa > 0.5; use multiples of 4, unless a defect is meant",
                 misfit->source.quoted(), misfit->value.lx)});
    }
}

/// Adds `job` once for each alpha, start and seed.
void add_chains(Job job, const Scan& scan, std::vector<Job>& jobs) {
    const std::size_t alphas = takes_alpha(job.point.algorithm) ? scan.alphas->size() : 0;
    for (std::size_t alpha = 0; alpha < std::max<std::size_t>(alphas, 1); ++alpha) {
        job.point.alpha = alphas > 0 ? (*scan.alphas)[alpha].value : std::nullopt;
        for (const Given<Start>& start : *scan.starts) {
            for (const Given<std::int64_t>& seed : *scan.seeds) {
                job.start = start.value;
                job.seed = seed.value;
                jobs.push_back(job);
            }
        }
    }
}

}  // namespace

double count_jobs(const Scan& scan) {
    const char* missing = !scan.kappas                  ? "kappa: 0.1"
                          : !scan.temperatures          ? "temperature: 2.1"
                          : !scan.sides && !scan.shapes ? "L: 32"
                                                        : nullptr;
    if (missing) {
        const std::string_view example = missing;
        throw LineError(scan.node->line,
                        fmt::format("the key \"{}\" is missing; add one like {}",
                                    example.substr(0, example.find(':')), example));
    }
    double updates = 0;
    for (const Given<std::string>& algorithm : *scan.algorithms) {
        updates += takes_alpha(algorithm.value) ? scan.alphas->size() : 1;
    }
    const double shapes =
        scan.shapes ? scan.shapes->size() : scan.sides->size() * scan.dimensions->size();
    return updates * shapes * scan.kappas->size() * scan.temperatures->size() *
           scan.starts->size() * scan.seeds->size();
}

std::vector<Job> expand(const Scan& scan, Warnings& warnings) {
    const GivenList<Shape> shapes = shapes_of(scan);
    Job job = {.point = {.ladder = ladder_of(scan)},
               .schedule = schedule_of(scan),
               .extras = extras_of(scan)};
    warn_of_broken_period(scan, shapes, warnings);

    std::vector<Job> jobs;
    jobs.reserve(static_cast<std::size_t>(count_jobs(scan)));
    for (const auto& algorithm : *scan.algorithms) {
        for (const auto& kappa : *scan.kappas) {
            for (const auto& temperature : *scan.temperatures) {
                for (const auto& shape : shapes) {
                    const Combination keys = {algorithm, kappa, temperature, shape};
                    job.point.algorithm = algorithm.value;
                    job.point.kappa = kappa.value;
                    job.point.temperature = temperature_of(keys);
                    job.point.shape = shape.value;
                    job.critical = !temperature.value;
                    check_point(job.point, keys, scan);
                    check_spacing(job.point, scan, warnings);
                    add_chains(job, scan, jobs);
                }
            }
        }
    }
    return jobs;
}

}  // namespace annni::input
