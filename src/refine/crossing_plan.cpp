// Plans the round of a scan for a transition or a threshold. The two smallest sizes search a wide
// range cheaply, each larger one joins once the range is a few of its steps wide, and only the
// values next to the crossing are then sampled for long.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "annni/support/numbers.hpp"
#include "annni/support/text.hpp"
#include "refine/crossing_scan.hpp"
#include "refine/precision.hpp"

namespace annni::refine {
namespace {

/// A size joins the search when the bracket reaches this many of its steps to each side.
constexpr double widest_window = 2.7;
/// The sizes that search take at most so many steps to each side, however wide the bracket is.
constexpr double most_search_steps = 4.5;
/// A value that lies within this share of a step from one that has run adds little.
constexpr double near_enough = 0.6;
/// How far a round looks beyond the end of a scan that shows only one side.
constexpr double extension = 1.7;
constexpr int most_extensions = 3;
constexpr int most_searches = 8;
/// Lengths for a value whose sampling a later round will size. Samples half a τ apart leave the
/// variance 2% above that of endless ones, in a fifth of the default's disk space.
constexpr Length brief_sampling = {1000, Length::Unit::tau};
constexpr Length brief_spacing = {0.5, Length::Unit::tau};
/// Times L², this is about a thousand τ of a local update at a critical point.
constexpr double search_sweeps_per_area = 300;

/// With no more digits than tell it from its neighbours.
double rounded_for_step(double value, double step) {
    const int decimals = std::clamp(1 - std::floor(std::log10(step / 2)), 0.0, 12.0);
    return parse_number(fmt::format("{:.{}f}", value, decimals));
}

class CrossingPlan {
  public:
    CrossingPlan(const CrossingScan& scan, Round& round)
        : scan_(scan),
          row_(*scan.row),
          round_(round),
          matter_(fmt::format("{} up to {}", scan.subject, scan.sizes.rbegin()->first)) {
        for (const Table& table : analysis_tables()) {
            const bool of_this_kind = table.name == scan.table ||
                                      (has_column(table, "l") && has_column(table, "aspect") &&
                                       !has_column(table, "estimator") &&
                                       has_column(table, "bonds") == scan.bonds.has_value());
            for (const ErrorTarget* target : round.targets_in(table.name)) {
                if (of_this_kind) {
                    targets_.emplace_back(target, table.name);
                }
            }
        }
    }

    void plan() {
        const std::size_t obstacles = round_.obstacles.size();
        const bool can_cross =
            scan_.sizes.size() > 1 && !row_.has_any({"no-ferromagnet", "open-edges"});
        const bool searching = can_cross && search();
        const bool asks_beyond_fit = std::ranges::any_of(
            targets_, [&](const auto& target) { return target.second != scan_.table; });
        if (!scan_.bonds && !searching && (round_.options.targets.empty() || asks_beyond_fit)) {
            resolve_peaks();
        }
        if (searching) {
            for (const auto& [target, table] : targets_) {
                round_.applied.insert(target);
            }
            return;
        }

        keep_flags_that_matter();
        bool wants_sizes = row_.has_any({"few-sizes"}) || !size_flags_of(row_).empty();
        bool under_way = false;
        for (const auto& [target, table] : targets_) {
            const Progress progress =
                table == scan_.table ? pursue_fit(*target) : pursue_sizes(*target, table);
            wants_sizes = wants_sizes || progress == Progress::error_stays;
            under_way = under_way || progress == Progress::under_way;
        }
        if (wants_sizes && !row_.has_any({"no-ferromagnet", "open-edges"}) && add_size()) {
            round_.obstacles.resize(obstacles);
        } else if (!under_way && !(can_cross && fight_noise()) &&
                   obstacles == round_.obstacles.size()) {
            report_flags();
        }
    }

  private:
    using Size = CrossingScan::Size;
    /// New values get the user's lengths and seeds, unless a later round will size them. Those of a
    /// wide search are also capped, since some lie in a phase where chains hardly move.
    enum class Effort { users, brief, capped };

    Effort usual_effort() const {
        return round_.options.targets.empty() ? Effort::users : Effort::brief;
    }

    bool is_found() const { return row_.estimate(scan_.column).known(); }
    bool is_bracketed() const { return std::isfinite(scan_.bracket.half_width()); }

    /// The jobs that new values of a size take after: those of the algorithm that does best near
    /// `value`, at the point where they are shortest.
    std::vector<Job> model_jobs(const Size& size, double value) const {
        const auto nearest = std::ranges::min(size.stops, {}, [&](const CrossingScan::Stop& stop) {
            return std::tuple(std::abs(stop.value - value), stop.measured->trapped(),
                              -stop.measured->efficiency);
        });
        std::vector<Job> best;
        double least = std::numeric_limits<double>::infinity();
        for (const auto& [stop_value, measured] : size.stops) {
            std::vector<Job> jobs;
            std::ranges::copy_if(measured->jobs, std::back_inserter(jobs),
                                 scan_.measuring(stop_value));
            const double samples = round_.was_added(jobs.front())
                                       ? std::numeric_limits<double>::max()
                                       : 1.0 * jobs.front().schedule.samples().value * jobs.size();
            if (measured->point.algorithm == nearest.measured->point.algorithm && samples < least) {
                least = samples;
                best = std::move(jobs);
            }
        }
        return best;
    }

    /// Returns whether any of the values was new.
    bool add_values(const Size& size, Shape shape, const std::vector<double>& values, Effort effort,
                    const std::string& reason) {
        if (values.empty()) {
            return false;
        }
        std::vector<Job> jobs = model_jobs(size, values[values.size() / 2]);
        const bool brief = effort != Effort::users;
        const std::uint64_t first_seed = jobs.front().seed;
        std::erase_if(jobs, [&](const Job& job) { return brief && job.seed != first_seed; });
        for (Job& job : jobs) {
            job.point.shape = shape;
            job.point.ladder.clear();
            Schedule& schedule = job.schedule;
            if (effort == Effort::capped) {
                const Sweeps cap(round_up_length(search_sweeps_per_area * shape.lx * shape.lx));
                schedule.max_sweeps = std::min(schedule.max_sweeps, cap);
            }
            if (brief) {
                schedule.sampling = brief_sampling;
                schedule.measure_every = brief_spacing;
                if (schedule.equilibration.unit != Length::Unit::tau) {
                    schedule.equilibration = Schedule().equilibration;
                }
            }
        }
        if (scan_.along_bond_alpha()) {
            // One chain serves all the values.
            for (Job& job : jobs) {
                job.extras.bond_alpha = values;
            }
            round_.add(jobs, reason);
            return true;
        }
        for (const double temperature : values) {
            for (Job& job : jobs) {
                job.point.temperature = temperature;
                job.critical = false;
            }
            // A point that has run without these bonds gets new seeds for them.
            if (scan_.bonds || !round_.draft.has(jobs.front().point)) {
                round_.add(jobs, reason);
            }
        }
        return true;
    }

    /// Those of centre ± steps × step that the size lacks, and that an input can hold.
    std::vector<double> missing_values(std::span<const CrossingScan::Stop> stops, double centre,
                                       double step, int steps) const {
        std::vector<double> values;
        for (int i = -steps; i <= steps; ++i) {
            const double value = rounded_for_step(centre + i * step, step);
            const auto is_near = [&](const CrossingScan::Stop& stop) {
                return std::abs(stop.value - value) <= near_enough * step;
            };
            if (value >= std::max(1e-3, centre / 4) &&
                value <= (scan_.along_bond_alpha() ? 1e3 : 1e6) &&
                std::ranges::none_of(stops, is_near)) {
                values.push_back(value);
            }
        }
        return values;
    }

    static Shape shape_of(const Size& size) { return size.stops.front().measured->point.shape; }

    /// Adds the values that the sizes need to look at that range. Returns whether there were any.
    bool cover(Interval range, int least_steps, const std::string& reason) {
        const Size& second = std::next(scan_.sizes.begin())->second;
        const double half_width = range.half_width();
        bool added = false;
        for (const auto& [l, size] : scan_.sizes) {
            const bool searches = shape_of(size).lx <= shape_of(second).lx;
            const bool is_wide = half_width > widest_window * (searches ? second : size).step / 2;
            if (!searches && half_width > widest_window * size.step) {
                break;
            }
            // The two that search share their values, at which they can then be compared.
            const double step = searches && is_wide
                                    ? std::max(second.step, half_width / most_search_steps)
                                    : size.step;
            const int steps = std::max<int>(least_steps, std::lround(half_width / step));
            const bool far_from_found =
                half_width > 2 * widest_window * scan_.sizes.rbegin()->second.step;
            const Effort effort = far_from_found ? Effort::capped : usual_effort();
            added = add_values(size, shape_of(size),
                               missing_values(size.stops, range.middle(), step, steps), effort,
                               reason) ||
                    added;
        }
        return added;
    }

    /// Whether every size has run within a step of that value.
    bool has_run_near(double value) const {
        return std::ranges::all_of(scan_.sizes, [&](const auto& size) {
            return std::ranges::any_of(size.second.stops, [&](const CrossingScan::Stop& stop) {
                return std::abs(stop.value - value) < size.second.step;
            });
        });
    }

    /// Returns whether the crossing needs more values before its error can be judged.
    bool search() {
        const std::string name = scan_.column == "tc" ? "T_c" : "the threshold";
        Interval range = scan_.bracket;
        if (!is_bracketed()) {
            const std::vector<CrossingScan::Stop>& stops = scan_.sizes.begin()->second.stops;
            const bool below = !std::isfinite(range.low);
            const bool above = !std::isfinite(range.high);
            range = {above && !below ? range.low : std::min(range.high, stops.front().value),
                     below && !above ? range.high : std::max(range.low, stops.back().value)};
            range = {range.low / (below ? extension : 1), range.high * (above ? extension : 1)};
            return round_.ledger.attempt("extension of " + matter_, most_extensions) &&
                   cover(range, 1,
                         fmt::format("{}: {} is not bracketed, so the search goes from {:.4g} to "
                                     "{:.4g}.",
                                     scan_.subject, name, range.low, range.high));
        }
        // A sound fit has its neighbours, and needs at most a value at the crossing itself.
        const bool is_sound = is_found() && !(row_.number("l_max") < scan_.sizes.rbegin()->first) &&
                              !row_.has_any({"not-bracketed", "no-overlap", "coarse-scan"}) &&
                              !(row_.has_any({"few-sizes"}) && scan_.sizes.size() > 2);
        const bool is_precise = std::ranges::all_of(targets_, [&](const auto& target) {
            return target.second != scan_.table ||
                   row_.estimate(target.first->column).error <= target.first->error;
        });
        // Reweighting lets the first long run go straight to T_c.
        if (is_sound && (is_precise || (!scan_.bonds && has_run_near(range.middle())))) {
            return false;
        }
        if (is_sound) {
            range = {range.middle(), range.middle()};
        }
        const std::string matter = "search of " + matter_;
        const std::string reason = is_sound
                                       ? fmt::format("{}: no run is near {} = {:.6g}.",
                                                     scan_.subject, name, range.middle())
                                       : fmt::format("{}: {} lies between about {:.4g} and {:.4g}.",
                                                     scan_.subject, name, range.low, range.high);
        return round_.ledger.tries(matter) < most_searches &&
               cover(range, is_sound ? scan_.side_steps - 1 : scan_.side_steps, reason) &&
               round_.ledger.attempt(matter, most_searches);
    }

    /// For a crossing that is covered, and that the analysis still does not see.
    bool fight_noise() {
        const bool is_lost =
            row_.has_any({"noisy"}) ||
            (!is_found() && row_.has_any({"not-bracketed", "no-overlap", "coarse-scan"}));
        const std::string matter = "noise in " + matter_;
        if (!is_lost || !is_bracketed() || !round_.ledger.attempt(matter, 2)) {
            return false;
        }
        const std::string reason = fmt::format("{}: {}, so the scan gets wider and longer.",
                                               scan_.subject, row_.field("flags"));
        cover(scan_.bracket, scan_.side_steps + 1 + round_.ledger.tries(matter), reason);
        for (const auto& [l, size] : scan_.sizes) {
            for (const Source& source : best_sources(sources(size, scan_.bracket.middle(), 2))) {
                round_.draft.lengthen(source.measured->point, 4, Draft::Growth::longer_or_more_jobs,
                                      reason, source.filter);
            }
        }
        return true;
    }

    /// Brings the neighbours of a size's highest value of that column within two steps of it, or
    /// halves the distance to them.
    void resolve_peak(const Size& size, const std::string& column) {
        const std::vector<CrossingScan::Stop>& stops = size.stops;
        const auto height = [&](const CrossingScan::Stop& stop) {
            return stop.measured->trapped() ? 0
                                            : std::fmax(stop.measured->averages->number(column), 0);
        };
        const double top = std::ranges::max(stops, {}, height).value;
        const auto colder = std::ranges::lower_bound(stops, top, {}, &CrossingScan::Stop::value);
        const auto hotter = std::ranges::upper_bound(stops, top, {}, &CrossingScan::Stop::value);
        const double step = std::min(size.step, top / 8);
        std::set<double> values;
        for (const double gap : {colder == stops.begin() ? -3 * step : colder[-1].value - top,
                                 hotter == stops.end() ? 3 * step : hotter->value - top}) {
            const double parts = std::min(std::ceil(std::abs(gap) / (1.5 * step)), 4.0);
            for (int part = 1; part < parts; ++part) {
                values.insert(rounded_for_step(top + gap * part / parts, step));
            }
        }
        values.erase(values.begin(), values.lower_bound(1e-3));
        const std::string lattice =
            fmt::format("{} on {}", scan_.subject, to_string(shape_of(size)));
        const std::string reason =
            fmt::format("{}: the peak of the {} is not resolved.", scan_.subject,
                        column == "specific_heat" ? "specific heat" : "susceptibility");
        if (!values.empty() && round_.ledger.attempt("peaks of " + lattice, 4)) {
            add_values(size, shape_of(size), {values.begin(), values.end()}, usual_effort(),
                       reason);
        } else if (round_.ledger.attempt("noisy peaks of " + lattice, 2)) {
            for (const Source& source : best_sources(sources(size, top, 3))) {
                round_.draft.lengthen(source.measured->point, 4, Draft::Growth::longer_or_more_jobs,
                                      reason);
            }
        } else {
            round_.obstacles.push_back(fmt::format(
                "{}: more temperatures and sampling have not resolved the peak of {}; it may have "
                "none in this range",
                lattice, column));
        }
    }

    void resolve_peaks() {
        for (const TableRow* row : scan_.rows_in(round_.survey, "transitions_by_size")) {
            const Size& size = scan_.sizes.at(static_cast<int>(row->number("l")));
            if (!row->has_any({"not-bracketed", "no-overlap", "noisy"})) {
                continue;
            }
            if (!row->estimate("t_specific_heat").known()) {
                resolve_peak(size, "specific_heat");
            }
            const bool has_order = !size.stops.front().measured->averages->field("order").empty();
            if (!row->estimate("t_susceptibility").known() && !row_.has_any({"no-ferromagnet"})) {
                resolve_peak(size, has_order ? "order_susceptibility" : "susceptibility");
            }
        }
    }

    /// `spread` widens the range of values that count.
    std::vector<Source> sources(const Size& size, double centre, double spread) const {
        std::vector<Source> found;
        for (const auto& [value, measured] : size.stops) {
            const double distance = (value - centre) / (spread * scan_.reach * size.step);
            const double weight = std::isfinite(centre) ? std::exp(-distance * distance) : 1;
            found.push_back({measured, weight, scan_.measuring(value)});
        }
        return found;
    }

    /// Keeps the flags of far points as they are if only errors of scans were asked for, unless the
    /// scan's result has taken them over.
    void keep_flags_that_matter() {
        for (const std::string_view flag : row_.flags()) {
            std::multimap<double, const MeasuredPoint*, std::greater<>> flagged;
            for (const auto& [l, size] : scan_.sizes) {
                for (const Source& source : sources(size, scan_.bracket.middle(), 3)) {
                    if (source.measured->averages->has_any({flag})) {
                        flagged.emplace(source.weight, source.measured);
                    }
                }
            }
            for (const auto& [weight, measured] : flagged) {
                if (weight >= 0.3 * flagged.begin()->first) {
                    round_.left_alone.erase(measured);
                }
            }
        }
        for (const auto& [l, size] : scan_.sizes) {
            for (const Source& source : sources(size, scan_.bracket.middle(), 1)) {
                if (is_found() && is_bracketed() && !targets_.empty() && source.weight > 0.5) {
                    round_.left_alone.erase(source.measured);
                }
            }
        }
    }

    /// Where the samples lie that decide a column: at the crossing, unless it is a temperature of
    /// its own or the height of a peak.
    double place_of(const TableRow& row, const std::string& column) const {
        const double own = row.number(column.starts_with("t_") ? column : "t_" + column);
        return std::isfinite(own) ? own : scan_.bracket.middle();
    }

    Progress pursue_fit(const ErrorTarget& target) {
        round_.applied.insert(&target);
        const Estimate estimate = row_.estimate(target.column);
        if (!estimate.known()) {
            // The flags say why. Those that running can clear have their own remedies.
            if (row_.flags().empty()) {
                round_.obstacles.push_back(fmt::format(
                    "{}: the scan has no {}; see docs/analysis.md", scan_.subject, target.column));
            }
            return Progress::noise_remains;
        }
        Goal goal = {.subject = scan_.subject,
                     .target = &target,
                     .estimate = estimate,
                     .is_fit = true,
                     .size_flags = size_flags_of(row_)};
        // Without reweighting, a slope needs values on both sides.
        const double spread = scan_.bonds && target.column != scan_.column ? 2 : 1;
        if (const double place = place_of(row_, target.column);
            !scan_.bonds && std::isfinite(place)) {
            goal.best_temperature = rounded_for_step(place, scan_.sizes.rbegin()->second.step);
        }
        std::set<double> left_out;
        for (const TableRow* row : scan_.rows_in(round_.survey, scan_.table + "_by_size")) {
            if (row->has_any({"wave-mismatch"}) && row->number("l") != row_.number("l_max")) {
                left_out.insert(row->number("l"));
            }
        }
        for (const auto& [l, size] : scan_.sizes) {
            if (!left_out.contains(l) && !(l > row_.number("l_max"))) {
                goal.sources.push_back(sources(size, place_of(row_, target.column), spread));
            }
        }
        return pursue(goal, round_);
    }

    /// For a table with rows for each size. Where it has several, all values of the size count.
    Progress pursue_sizes(const ErrorTarget& target, const std::string& table) {
        std::map<int, std::vector<const TableRow*>> by_size;
        for (const TableRow* row : scan_.rows_in(round_.survey, table)) {
            if (row->estimate(target.column).known()) {
                by_size[static_cast<int>(row->number("l"))].push_back(row);
            }
        }
        Progress all = Progress::reached;
        for (const auto& [l, rows] : by_size) {
            const TableRow& worst = *std::ranges::max(
                rows, {}, [&](const TableRow* row) { return row->estimate(target.column).error; });
            const bool of_pair = target.column == "crossing" || target.column == "binder";
            const double place = rows.size() > 1 ? unknown : place_of(worst, target.column);
            Goal goal = {.subject = fmt::format("{}, L = {}", scan_.subject, l),
                         .target = &target,
                         .estimate = worst.estimate(target.column),
                         .is_fit = true};
            for (const auto& [other, size] : scan_.sizes) {
                if (other == l || (of_pair && other == worst.number("l_previous"))) {
                    goal.sources.push_back(sources(size, place, of_pair ? 1 : 2));
                }
            }
            all = pursue(goal, round_) == Progress::under_way ? Progress::under_way : all;
        }
        return all;
    }

    bool add_size() {
        std::set<Shape> shapes;
        for (const auto& [l, size] : scan_.sizes) {
            shapes.insert(shape_of(size));
        }
        const std::optional<Shape> shape = next_shape(round_, shapes);
        if (!shape || !round_.ledger.attempt("size for " + matter_, 1)) {
            return false;
        }
        const auto& [l, largest] = *scan_.sizes.rbegin();
        std::vector<double> values;
        if (is_bracketed() && scan_.sizes.size() > 1) {
            const double step =
                largest.step * std::sqrt(1.0 * shape_of(largest).sites() / shape->sites());
            values = missing_values({}, scan_.bracket.middle(), step, scan_.side_steps);
        } else {
            std::ranges::transform(largest.stops, std::back_inserter(values),
                                   &CrossingScan::Stop::value);
            values.erase(std::unique(values.begin(), values.end()), values.end());
        }
        return add_values(
            largest, *shape, values, usual_effort(),
            fmt::format("{}: the sizes up to {} are too few or too small.", scan_.subject, l));
    }

    void report_flags() {
        if (row_.flags().empty()) {
            return;
        }
        std::string help = replace_all(row_.field("advice"), "\"", "");
        if (row_.has_any({"few-sizes"}) || !size_flags_of(row_).empty()) {
            help = larger_sizes;
        } else if (!is_found() && row_.has_any({"not-bracketed"}) && !is_bracketed()) {
            help = "a wide search has found no crossing, so there may be none";
        }
        // A flag like no-ferromagnet is an answer, unless a number was asked for.
        const bool is_answer = row_.has_any({"no-ferromagnet", "floating", "first-order"});
        const bool stands_in_the_way =
            std::ranges::any_of(targets_,
                                [&](const auto& target) { return target.second == scan_.table; }) ||
            (round_.options.targets.empty() && !is_answer);
        (stands_in_the_way ? round_.obstacles : round_.remarks)
            .push_back(fmt::format("{} is flagged {}{}{}", scan_.subject, row_.field("flags"),
                                   help.empty() ? "" : "; ", help));
    }

    const CrossingScan& scan_;
    const TableRow& row_;
    Round& round_;
    /// Names the scan in the ledger. A larger size gives every remedy a new chance.
    std::string matter_;
    /// With the table in which each is meant.
    std::vector<std::pair<const ErrorTarget*, std::string>> targets_;
};

/// Additions make scans of their own: a ladder one of temperatures, and a new temperature one of
/// bond_alpha. Following those would never end.
bool is_the_users(const CrossingScan& scan, const Round& round) {
    std::set<double> values;
    for (const auto& [l, size] : scan.sizes) {
        for (const CrossingScan::Stop& stop : size.stops) {
            const JobFilter measures = scan.measuring(stop.value);
            if (std::ranges::any_of(stop.measured->jobs, [&](const Job& job) {
                    return measures(job) && !round.was_added(job);
                })) {
                values.insert(stop.value);
            }
        }
    }
    return values.size() > 1;
}

}  // namespace

void plan_crossing_scans(Round& round) {
    std::vector<CrossingScan> scans = crossing_scans(round.survey);
    std::erase_if(scans, [&](const CrossingScan& scan) { return !is_the_users(scan, round); });
    for (const CrossingScan& scan : round.only_scans_matter() ? scans : std::span<CrossingScan>()) {
        for (const auto& [l, size] : scan.sizes) {
            for (const CrossingScan::Stop& stop : size.stops) {
                round.left_alone.insert(stop.measured);
            }
        }
    }
    for (const CrossingScan& scan : scans) {
        CrossingPlan(scan, round).plan();
    }
}

}  // namespace annni::refine
