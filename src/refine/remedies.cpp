// The remedies of flags.md for the flags of points. Each is tried only so often.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "annni/support/numbers.hpp"
#include "refine/round.hpp"
#include "simulation/identity.hpp"

namespace annni::refine {
namespace {

constexpr double remedy_growth = 4;
constexpr double most_remedy_growth = 16;
/// Four times what `short`, `not-equilibrated` and `few-round-trips` ask for at least.
constexpr double ample_independent_samples = 200;
constexpr double ample_equilibration_in_tau = 20;
constexpr double ample_round_trips = 40;
constexpr double good_swap_rate = 0.2;
constexpr std::size_t most_rungs = 64;

double in_four_digits(double temperature) {
    return parse_number(fmt::format("{:.4g}", temperature));
}

class Remedies {
  public:
    explicit Remedies(Round& round) : round_(round) {}

    void mend(const MeasuredPoint& measured) {
        if (is_replaced(measured)) {
            return;
        }
        const TableRow& row = *measured.averages;
        const bool capped = row.has_any({"capped"});
        const bool is_short = row.has_any({"short"});
        const bool drifts = row.has_any({"not-equilibrated"});
        // A cap causes the other two, and those cause disagreements. So each waits its turn.
        if (capped && raise_cap(measured)) {
            return;
        }
        bool under_way = !capped && is_short && lengthen_short(measured);
        under_way = (!capped && drifts && equilibrate(measured, "not-equilibrated")) || under_way;
        under_way = (measured.rung != nullptr && mend_ladder(measured)) || under_way;
        if (under_way) {
            return;
        }
        if (row.has_any({"rare-events"}) && !measured.trapped() && attempt(measured, "rare", 2)) {
            round_.draft.lengthen(measured.point, remedy_growth, Draft::Growth::longer_jobs,
                                  "rare-events: a longer run holds more of them.");
        } else if (capped || is_short || drifts || measured.trapped() ||
                   row.has_any({"rare-events"})) {
            change_chain(measured);
        } else if (measured.times->has_any({"coarse"}) && times_matter(measured)) {
            measure_more_often(measured);
        }
    }

    /// One ladder serves all the points of a lattice that need one.
    void add_ladders() {
        for (const auto& [lattice, points] : need_ladder_) {
            std::vector<Job> jobs = points.front()->jobs;
            const std::vector<double> ladder = ladder_over(points);
            for (Job& job : jobs) {
                job.point = lattice;
                job.point.ladder = ladder;
                job.point.temperature = ladder.front();
            }
            if (ladder.size() <= most_rungs && !round_.draft.has(jobs.front().point) &&
                round_.ledger.attempt("ladder at " + describe(lattice), 1)) {
                round_.add(jobs,
                           "Chains disagree or are stuck: a ladder leads from them to where "
                           "they move freely.");
            } else {
                std::ranges::for_each(points, [&](auto* one) { give_up(*one, *one->averages); });
            }
        }
    }

  private:
    /// A ladder's rungs share their tries.
    bool attempt(const MeasuredPoint& measured, std::string_view remedy, int most) {
        Point point = measured.point;
        point.temperature = point.ladder.empty() ? point.temperature : point.ladder.front();
        return round_.ledger.attempt(
            fmt::format("{} at {} {}", remedy, describe(point), fmt::join(point.ladder, " ")),
            most);
    }

    void give_up(const MeasuredPoint& measured, const TableRow& row) {
        round_.obstacles.push_back(
            fmt::format("{} stays flagged {} after its remedies; {}", describe(measured.point),
                        row.field("flags"),
                        row.has_any({"frozen"}) ? "nothing moves at so low a temperature"
                        : row.has_any({"coarse"}) && measured.averages->flags().empty()
                            ? "its tau_int is an upper bound"
                            : "try a smaller lattice, a ladder of your own, or a far longer run"));
    }

    /// Whether the archive has something better in its place: a ladder with more rungs or, for a
    /// flagged point, a sound one of another algorithm.
    bool is_replaced(const MeasuredPoint& measured) const {
        const Point& point = measured.point;
        const bool needs_other = measured.trapped() || (!measured.averages->flags().empty() &&
                                                        round_.ledger.tries(other_at(point)) > 0);
        return std::ranges::any_of(round_.survey.on_lattice_of(point), [&](auto* other) {
            const std::vector<double>& ladder = other->point.ladder;
            const bool finer = !point.ladder.empty() && ladder.size() > point.ladder.size() &&
                               other->point.algorithm == point.algorithm &&
                               measured.averages->has_any({"ladder-gap"}) &&
                               std::ranges::includes(ladder, point.ladder);
            return other->point.temperature == point.temperature &&
                   (finer || (needs_other && other->averages->flags().empty()));
        });
    }

    bool raise_cap(const MeasuredPoint& measured) {
        if (!attempt(measured, "cap", 3)) {
            return false;
        }
        const Sweeps tau(measured.times->number("tau_int"));
        const Schedule stored = measured.jobs.front().schedule;
        const double needed = 2 * stored.sampling.in_sweeps(tau).value;
        const Sweeps cap(round_up_length(std::fmax(10 * stored.max_sweeps.value, needed)));
        round_.draft.change(
            measured.point,
            [&](Schedule& schedule) { schedule.max_sweeps = std::max(schedule.max_sweeps, cap); },
            "capped: more max_sweeps.");
        return true;
    }

    /// Chains in different states look like one endless correlation, which no length cures. So
    /// they get one modest try.
    bool lengthen_short(const MeasuredPoint& measured) {
        if (!attempt(measured, "short", measured.trapped() ? 1 : 3)) {
            return false;
        }
        const double wanted =
            ample_independent_samples / std::max(measured.independent_samples, 1.0);
        const double factor =
            measured.trapped() ? remedy_growth : std::min(wanted, most_remedy_growth);
        round_.draft.lengthen(measured.point, std::max(factor, remedy_growth),
                              Draft::Growth::longer_jobs, "short: more sampling.");
        return true;
    }

    bool equilibrate(const MeasuredPoint& measured, std::string_view flag) {
        if (!attempt(measured, "equilibration",
                     measured.trapped() && measured.rung == nullptr ? 1 : 3)) {
            return false;
        }
        const double tau_int = measured.times->number("tau_int");
        const auto raised = [&](Length length) {
            if (length.amount == 0) {
                return Schedule().equilibration;
            }
            const double ample =
                ample_equilibration_in_tau * (length.unit == Length::Unit::tau ? 1 : tau_int);
            return Length{round_up_length(std::fmax(5 * length.amount, ample)), length.unit};
        };
        const Length stored = measured.jobs.front().schedule.equilibration;
        const Length wanted = raised(stored);
        round_.draft.change(
            measured.point,
            [&](Schedule& schedule) {
                // Another rung of its ladder may have asked for more.
                Length& length = schedule.equilibration;
                if (length.amount == 0 ||
                    (length.unit == wanted.unit && length.amount < wanted.amount)) {
                    length = wanted;
                }
            },
            fmt::format("{}: more equilibration, which starts these jobs again.", flag));
        return true;
    }

    bool mend_ladder(const MeasuredPoint& measured) {
        if (measured.rung->has_any({"ladder-gap"})) {
            return fill_ladder(measured);
        }
        if (!measured.rung->has_any({"few-round-trips"})) {
            return false;
        }
        if (!attempt(measured, "round trips", 3)) {
            give_up(measured, *measured.rung);
            return false;
        }
        const double trips = std::fmax(measured.rung->number("round_trips"), 2);
        round_.draft.lengthen(measured.point, ample_round_trips / trips, Draft::Growth::longer_jobs,
                              "few-round-trips: more sampling.");
        return true;
    }

    bool fill_ladder(const MeasuredPoint& measured) {
        const std::vector<double>& rungs = measured.point.ladder;
        std::map<double, double> swap_rates;
        for (const MeasuredPoint* other : round_.survey.on_lattice_of(measured.point)) {
            Point same = other->point;
            same.temperature = measured.point.temperature;
            if (same == measured.point && other->point.temperature < rungs.back()) {
                swap_rates[other->point.temperature] = other->rung->number("swap_rate");
            }
        }
        // A single seed can raise the flag, while the mean over all looks good.
        double poor = 1;
        for (const auto& [temperature, rate] : swap_rates) {
            poor = std::min(poor, rate);
        }
        poor = std::max(poor, good_swap_rate);

        std::set<double> ladder(rungs.begin(), rungs.end());
        for (std::size_t i = 0; i + 1 < rungs.size(); ++i) {
            // −ln(rate) grows as the square of the step, and is about 1 where swaps go well.
            const double rate = std::fmax(swap_rates[rungs[i]], 1e-7);
            const double parts =
                rate > poor ? 1 : std::fmax(std::ceil(std::sqrt(-std::log(rate))), 2);
            for (int part = 1; part < parts; ++part) {
                ladder.insert(in_four_digits(std::lerp(rungs[i], rungs[i + 1], part / parts)));
            }
        }
        std::vector<Job> jobs = measured.jobs;
        for (Job& job : jobs) {
            job.point.ladder.assign(ladder.begin(), ladder.end());
            job.point.temperature = rungs.front();
        }
        if (ladder.size() == rungs.size() || ladder.size() > std::max(most_rungs, rungs.size()) ||
            !round_.ledger.attempt("gaps at " + describe(lattice_of(measured.point)), 3)) {
            give_up(measured, *measured.rung);
        } else if (!round_.draft.has(jobs.front().point)) {
            round_.add(jobs, "ladder-gap: a new ladder, with more rungs where swaps were rare.");
        }
        return true;
    }

    static std::string other_at(const Point& point) {
        return fmt::format("other algorithm at {} {}", describe(lattice_of(point)),
                           point.temperature);
    }

    /// The first of `auto` and its candidates that has not run at this point's temperature.
    std::optional<std::string> untried_algorithm(const Point& point) const {
        std::vector<std::string> names = auto_candidates(point.update_settings());
        // The first moves single spins, which is the least likely to get a chain out of a trap.
        std::ranges::reverse(names);
        names.emplace(names.begin(), automatic_algorithm);
        for (const MeasuredPoint* other : round_.survey.on_lattice_of(point)) {
            if (other->point.temperature == point.temperature) {
                std::erase(names, other->point.algorithm);
                std::erase(names, other->jobs.front().chosen);
            }
        }
        return names.empty() ? std::nullopt : std::optional(names.front());
    }

    /// First another algorithm, and then tempering.
    void change_chain(const MeasuredPoint& measured) {
        const Point& point = measured.point;
        if (!point.ladder.empty()) {
            if (!measured.trapped() || measured.averages->has_any({"frozen"}) ||
                !equilibrate(measured, "A ladder's chains disagree or are stuck")) {
                give_up(measured, *measured.averages);
            }
            return;
        }
        const std::optional<std::string> algorithm = untried_algorithm(point);
        if (algorithm && round_.ledger.attempt(other_at(point), 1)) {
            std::vector<Job> jobs = measured.jobs;
            for (Job& job : jobs) {
                job.point.algorithm = *algorithm;
                job.point.alpha.reset();
                job.schedule.measure_every = whole_sweeps(job.schedule);
                // A length that was too short for this update says nothing about the next.
                if (measured.averages->has_any({"short"}) && !measured.trapped()) {
                    job.schedule = {.max_sweeps = job.schedule.max_sweeps};
                }
            }
            if (!round_.draft.has(jobs.front().point)) {
                round_.add(
                    jobs, fmt::format("{}: another algorithm.", measured.averages->field("flags")));
            }
        } else if (measured.trapped() && !measured.averages->has_any({"frozen"})) {
            need_ladder_[lattice_of(point)].push_back(&measured);
        } else {
            give_up(measured, *measured.averages);
        }
    }

    /// The spacing, made one that every update can keep.
    static Length whole_sweeps(const Schedule& schedule) {
        Length spacing = schedule.measure_every;
        if (spacing.unit == Length::Unit::sweeps) {
            spacing.amount = std::min(std::ceil(spacing.amount), schedule.sampling.amount);
        }
        return spacing;
    }

    /// Through their temperatures, and on to the next sound one or to half as hot again.
    std::vector<double> ladder_over(const std::vector<const MeasuredPoint*>& points) const {
        std::set<double> fixed;
        double heat = 1;
        for (const MeasuredPoint* measured : points) {
            fixed.insert(measured->point.temperature);
            heat = std::fmax(heat, measured->averages->number("specific_heat"));
        }
        double top = in_four_digits(1.5 * *fixed.rbegin());
        for (const MeasuredPoint* other : round_.survey.on_lattice_of(points.front()->point)) {
            if (!other->trapped() && other->point.temperature > *fixed.rbegin()) {
                top = std::min(top, other->point.temperature);
            }
        }
        fixed.insert(top);
        // Energies spread by T √(N C), so this step lets about a third of the swaps pass.
        const double step = 1.4 / std::sqrt(heat * points.front()->point.shape.sites());
        std::set<double> ladder = fixed;
        for (auto low = fixed.begin(), high = std::next(low); high != fixed.end(); low = high++) {
            const double parts = std::ceil(std::log(*high / *low) / step);
            for (int part = 1; part < parts; ++part) {
                ladder.insert(in_four_digits(*low * std::pow(*high / *low, part / parts)));
            }
        }
        return {ladder.begin(), ladder.end()};
    }

    /// In a scan of temperatures the averages are what counts, unless a time has a target.
    bool times_matter(const MeasuredPoint& measured) const {
        const auto elsewhere = [&](const MeasuredPoint* other) {
            return other->point.temperature != measured.point.temperature;
        };
        const bool asked = !round_.targets_in("tau").empty() ||
                           !round_.targets_in("scaling").empty() ||
                           !round_.targets_in("scaling_by_size").empty();
        return asked ||
               (round_.options.targets.empty() &&
                std::ranges::none_of(round_.survey.on_lattice_of(measured.point), elsewhere));
    }

    void measure_more_often(const MeasuredPoint& measured) {
        const Job& stored = measured.jobs.front();
        Length finer = stored.schedule.measure_every;
        finer.amount /= remedy_growth;
        if (finer.unit == Length::Unit::sweeps) {
            const bool needs_whole_sweeps = kind_of(stored).pace == Pace::lattice_wide;
            finer.amount = needs_whole_sweeps || finer.amount > 1
                               ? std::fmax(std::floor(finer.amount), 1)
                               : finer.amount;
        }
        if (finer.amount >= stored.schedule.measure_every.amount ||
            !attempt(measured, "spacing", 4)) {
            give_up(measured, *measured.times);
            return;
        }
        round_.draft.change(
            measured.point,
            [&](Schedule& schedule) {
                if (Length& spacing = schedule.measure_every; spacing.unit == finer.unit) {
                    spacing.amount = std::min(spacing.amount, finer.amount);
                }
            },
            "coarse: a lower measure_every, which starts these jobs again.");
    }

    Round& round_;
    std::map<Point, std::vector<const MeasuredPoint*>> need_ladder_;
};

}  // namespace

void plan_remedies(Round& round) {
    Remedies remedies(round);
    int left = 0;
    for (const MeasuredPoint& measured : round.survey.points()) {
        if (!round.left_alone.contains(&measured)) {
            remedies.mend(measured);
        } else if (!measured.averages->flags().empty()) {
            ++left;
        }
    }
    remedies.add_ladders();
    if (left > 0) {
        round.remarks.push_back(fmt::format(
            "flagged points on which these errors do not rest: {}; refine without --error mends "
            "them",
            left));
    }
}

}  // namespace annni::refine
