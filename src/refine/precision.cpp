// Sizes a round from the errors so far, which fall as the root of the independent samples.
//
// Adding a little at a time until an error happens to pass its target would select errors that came
// out too small. So the last round is sized in one step and with a margin, from an error that is
// still well above the target: Stein's two-stage sampling, Ann. Math. Statist. 16, 243 (1945).

#include "refine/precision.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "annni/support/text.hpp"

namespace annni::refine {
namespace {

/// The share of the target at which a round aims. An error is itself uncertain by 15% or more.
constexpr double aim = 0.85;
constexpr double least_growth = 1.5;
/// The weight of the earlier rounds' errors beside the latest, whose noise they lessen.
constexpr double weight_of_earlier = 0.3;
/// Beyond this growth, a round stops short by `last_growth`, and the next sizes the rest anew.
constexpr double most_growth_at_once = 16;
constexpr double last_growth = 6;
/// To get any estimate at all, or to see whether a doubt about the sizes was chance.
constexpr double blind_growth = 4;
/// No computer takes a campaign this much further.
constexpr double hopeless_growth = 1e7;
/// Samples that tell less than this are better drawn at the best temperature itself.
constexpr double least_weight = 0.9;
constexpr int most_rounds = 10;

double information_in(const Source& source) {
    double all = 0;
    double picked = 0;
    for (const Job& job : source.measured->jobs) {
        const auto samples = static_cast<double>(job.schedule.samples().value);
        all += samples;
        picked += !source.filter || source.filter(job) ? samples : 0;
    }
    return source.weight * std::max(source.measured->independent_samples, 1.0) * picked / all;
}

double information_in(const std::vector<Source>& sources) {
    double sum = 0;
    for (const Source& source : sources) {
        sum += information_in(source);
    }
    return std::max(sum, 1.0);
}

/// The harmonic mean over the lattices, since each adds a variance that goes as its inverse.
double information_in(const Goal& goal) {
    double variance = 0;
    for (const std::vector<Source>& sources : goal.sources) {
        variance += 1 / information_in(sources);
    }
    return goal.sources.size() / variance;
}

/// Brings every lattice to the same information. Returns whether any sampling was raised.
bool grow(const Goal& goal, double factor, const std::string& reason, Round& round) {
    const double wanted = std::min(factor, round.growth_limit) * information_in(goal);
    bool raised = false;
    for (const std::vector<Source>& sources : goal.sources) {
        const std::vector<Source> best = best_sources(sources);
        const double lacking = wanted - information_in(sources);
        Source nearest = std::ranges::max(best, {}, &Source::weight);
        const bool is_off = nearest.weight < least_weight && nearest.measured->point.ladder.empty();
        nearest.weight = 1;
        if (goal.best_temperature && is_off && lacking > information_in(nearest)) {
            const Point copy = round.add_like(*nearest.measured, *goal.best_temperature, reason);
            round.draft.lengthen(copy, lacking / information_in(nearest),
                                 Draft::Growth::longer_or_more_jobs, reason);
        } else if (lacking > 0) {
            // The limit guards against a lattice whose only points lie far from the right place.
            const double own_factor =
                std::min(1 + lacking / information_in(best), 4 * round.growth_limit);
            for (const Source& source : best) {
                round.draft.lengthen(source.measured->point, own_factor,
                                     Draft::Growth::longer_or_more_jobs, reason, source.filter);
            }
        }
        raised = raised || lacking > 0;
    }
    return raised;
}

/// What the error would be if it were all statistical, by the rounds that had a quarter of the
/// information or less. Also notes this round for the next.
double foretold_error(const Goal& goal, const std::string& matter, Ledger& ledger) {
    const double information = information_in(goal);
    const double error = goal.estimate.error;
    const std::vector<double>& errors = ledger.earlier("error of " + matter);
    const std::vector<double>& informations = ledger.earlier("information on " + matter);
    ledger.note("error of " + matter, error);
    ledger.note("information on " + matter, information);
    double log_sum = 0;
    int count = 0;
    for (std::size_t i = 0; i < std::min(errors.size(), informations.size()); ++i) {
        if (errors[i] > 0 && informations[i] > 0 && 4 * informations[i] <= information) {
            log_sum += std::log(errors[i] * std::sqrt(informations[i] / information));
            ++count;
        }
    }
    return count > 0 ? std::exp(log_sum / count) : error;
}

std::string state_of(const Goal& goal) {
    const auto [value, error] = goal.estimate;
    const int decimals = error > 0 ? std::clamp(1 - std::floor(std::log10(error)), 0.0, 12.0) : 6;
    return fmt::format("{0}: {1} = {2:.{4}f} ± {3:.{4}f}", goal.subject, goal.target->column, value,
                       error, decimals);
}

}  // namespace

std::vector<Source> best_sources(const std::vector<Source>& sources) {
    std::vector<Source> best = sources;
    const auto keep_above = [&](double share, auto merit) {
        double most = 0;
        for (const Source& source : best) {
            most = std::max(most, merit(source));
        }
        std::erase_if(best, [&](const Source& source) { return merit(source) < share * most; });
    };
    keep_above(0.75, [](const Source& source) { return source.weight; });
    keep_above(1, [](const Source& source) { return source.measured->trapped() ? 0.0 : 1.0; });
    keep_above(0.4, [](const Source& source) { return source.measured->efficiency; });
    return best;
}

std::string size_flags_of(const TableRow& row) {
    std::vector<std::string_view> flags = row.flags();
    std::erase_if(flags, [](auto flag) {
        return flag != "small-sizes" && flag != "poor-fit" && flag != "xi-disagrees" &&
               flag != "first-order";
    });
    return fmt::to_string(fmt::join(flags, ", "));
}

Progress pursue(const Goal& goal, Round& round) {
    const auto& [column, tables, target] = *goal.target;
    round.applied.insert(goal.target);
    const std::string matter = fmt::format("{} in {}, from {} lattices, at {}", column,
                                           tables.front(), goal.sources.size(), goal.subject);
    // Points share a reason, so that they can share a scan of the input.
    const std::string whose = goal.is_fit ? goal.subject + ": " : "";
    const auto give_up = [&](const std::string& why, Progress progress) {
        round.obstacles.push_back(why);
        return progress;
    };

    if (!goal.estimate.known()) {
        const std::string reason = fmt::format("{}{} is lost in the noise.", whose, column);
        if (round.ledger.attempt("noise in " + matter, 2) &&
            grow(goal, blind_growth, reason, round)) {
            return Progress::under_way;
        }
        return give_up(fmt::format("{}: more sampling has not given a value of {}; see the flags "
                                   "and the advice of its row",
                                   goal.subject, column),
                       Progress::noise_remains);
    }
    if (goal.estimate.error <= target) {
        if (goal.is_fit) {
            round.reached.push_back(state_of(goal));
        }
        return Progress::reached;
    }

    const double error = goal.estimate.error;
    const double foretold = foretold_error(goal, matter, round.ledger);
    const std::string aiming = fmt::format("{:g} for {}", target, matter);
    const int misses = round.ledger.tries("last round to " + aiming);
    const double weight = misses == 0 ? weight_of_earlier : 0;
    const double too_large = std::pow(foretold / error, weight) * error / (aim * target);
    const double factor = std::max(too_large * too_large, least_growth);
    const std::string state = fmt::format("{}, not {:g}", state_of(goal), target);
    if (factor > hopeless_growth) {
        return give_up(fmt::format("{}, which would take {:.0e} times the sampling; ask for a "
                                   "larger error",
                                   state, factor),
                       Progress::noise_remains);
    }
    // Most of the error is then not statistical, and that part alone exceeds the target. A fit's
    // error can double by chance, as its forms happen to differ, but not round after round.
    const bool stalled =
        error > (misses < 2 ? 3 : 2) * foretold && error > std::hypot(foretold, target);
    const bool in_doubt = stalled || !goal.size_flags.empty();
    if (in_doubt && !round.ledger.attempt("doubt about " + aiming, 1)) {
        return give_up(
            fmt::format("{}; {}; {}", state,
                        stalled ? "this error no longer falls as the sampling grows"
                                : "more sampling would only sharpen a value that is flagged " +
                                      goal.size_flags,
                        goal.is_fit ? larger_sizes
                                    : "it comes from the lattice or from a slow mode, so a larger "
                                      "lattice or another algorithm may help"),
            Progress::error_stays);
    }
    const double growth = in_doubt                       ? std::min(factor, blind_growth)
                          : factor > most_growth_at_once ? factor / last_growth
                                                         : factor;
    if (growth == factor && factor <= round.growth_limit) {
        round.ledger.note("last round to " + aiming);
    }
    const std::string reason =
        goal.is_fit
            ? fmt::format("{}. That takes about {:.2g} times the sampling; this round has {:.2g}.",
                          state, factor, std::min(growth, round.growth_limit))
            : fmt::format("The error of {} is above {:g}.", column, target);
    if (round.ledger.attempt(aiming, most_rounds) && grow(goal, growth, reason, round)) {
        return Progress::under_way;
    }
    return give_up(fmt::format("{}, after {} of more sampling; another algorithm or other sizes "
                               "may help",
                               state, count_of(round.ledger.tries(aiming), "round")),
                   Progress::noise_remains);
}

void plan_point_errors(Round& round) {
    for (const ErrorTarget& target : round.options.targets) {
        if (!is_table_of_points(target.tables.front())) {
            continue;
        }
        // Some tables have several rows for a point. The one with the largest error decides.
        std::map<const MeasuredPoint*, Estimate> worst;
        for (const TableRow& row : round.survey.tables()[target.tables.front()]) {
            if (const Estimate estimate = row.estimate(target.column);
                std::isfinite(estimate.value)) {
                Estimate& kept =
                    worst.try_emplace(&round.survey.point_of(row), estimate).first->second;
                kept = estimate.error > kept.error ? estimate : kept;
            }
        }
        std::int64_t reached = 0;
        for (const auto& [measured, estimate] : worst) {
            round.applied.insert(&target);
            if (measured->trapped() && estimate.error > target.error) {
                continue;  // its flag's remedy comes first
            }
            if (!estimate.known() && measured->jobs.size() == 1) {
                if (round.draft.jobs_at(measured->point) == 1) {
                    round.draft.add(measured->jobs,
                                    fmt::format("The error of {} needs two seeds.", target.column));
                }
                continue;
            }
            const Goal goal = {.subject = describe(measured->point),
                               .target = &target,
                               .estimate = estimate,
                               .sources = {{{.measured = measured}}}};
            reached += pursue(goal, round) == Progress::reached ? 1 : 0;
        }
        if (reached > 0) {
            round.reached.push_back(fmt::format("the error of {} is within {:g} at {} of {}",
                                                target.column, target.error, reached,
                                                count_of(std::ssize(worst), "point")));
        }
    }
}

}  // namespace annni::refine
