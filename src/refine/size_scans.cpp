// Scans of a time over the sizes, which give the dynamical exponent.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "refine/precision.hpp"

namespace annni::refine {
namespace {

/// By size, those of the row's chain at its temperature, whichever update `auto` chose.
std::map<int, const MeasuredPoint*> points_of_size_scan(const Survey& survey, const TableRow& row) {
    const std::vector<std::string> columns = chain_columns();
    std::map<int, const MeasuredPoint*> points;
    for (const MeasuredPoint* measured : survey.points_like(row)) {
        if (measured->runs_at(row.number("temperature")) &&
            measured->averages->key(columns) == row.key(columns)) {
            points[measured->point.shape.lx] = measured;
        }
    }
    return points;
}

/// Adds the jobs of a point with a change, unless that point is there already.
bool add_variant(Round& round, const MeasuredPoint& measured,
                 const std::function<void(Job&)>& change, const std::string& reason) {
    std::vector<Job> jobs = measured.jobs;
    std::ranges::for_each(jobs, change);
    if (round.draft.has(jobs.front().point)) {
        return false;
    }
    round.add(jobs, reason);
    return true;
}

class SizeScan {
  public:
    SizeScan(const TableRow& row, Round& round)
        : row_(row), round_(round), points_(points_of_size_scan(round.survey, row)) {
        const Point& point = largest().point;
        subject_ = fmt::format("{} of {}, T {}, {}", row.field("estimator"), point.algorithm,
                               row.field("temperature"), describe_scan(point));
        subject_ += point.alpha ? fmt::format(", alpha {}", *point.alpha) : "";
        subject_ += point.ladder.empty() ? "" : fmt::format(", ladder of {}", point.ladder.size());
    }

    void plan() {
        for (const auto& [size, measured] : points_) {
            round_.left_alone.erase(measured);
        }
        const std::string& update = largest().jobs.front().chosen;
        if (std::ranges::any_of(points_, [&](const auto& entry) {
                return entry.second->jobs.front().chosen != update;
            })) {
            name_update(update);
            return;
        }
        bool wants_sizes = row_.has_any({"few-sizes", "poor-fit"});
        const std::size_t obstacles = round_.obstacles.size();
        for (const ErrorTarget* target : round_.targets_in("scaling")) {
            Goal goal = {.subject = subject_,
                         .target = target,
                         .estimate = row_.estimate(target->column),
                         .is_fit = true};
            // Sizes below the fit's range were dropped for their corrections to scaling.
            for (const auto& [size, measured] : points_) {
                if (!(size < row_.number("l_min"))) {
                    goal.sources.push_back({{.measured = measured}});
                }
            }
            wants_sizes = pursue(goal, round_) == Progress::error_stays || wants_sizes;
        }
        pursue_sizes();
        if (wants_sizes && add_size()) {
            round_.obstacles.resize(obstacles);
        } else if (row_.has_any({"few-sizes", "poor-fit", "faster-than-power"})) {
            round_.remarks.push_back(
                fmt::format("{} is flagged {}; {}", subject_, row_.field("flags"), larger_sizes));
        }
    }

    /// Repeats it at the T_c of a scan of temperatures, if the archive has one.
    bool move_to_tc() {
        for (const TableRow& transition : round_.survey.tables()["transitions"]) {
            const Estimate tc = transition.estimate("tc");
            const Point& point = largest().point;
            if (&round_.survey.points_like(transition) != &round_.survey.points_like(row_) ||
                !tc.known() || !point.ladder.empty() ||
                !round_.ledger.attempt("T_c for " + describe_scan(point), 2)) {
                continue;
            }
            for (const auto& [size, measured] : points_) {
                add_variant(
                    round_, *measured,
                    [&](Job& job) {
                        job.point.temperature = std::round(tc.value * 1e5) / 1e5;
                        job.critical = false;
                    },
                    fmt::format("{}: off-critical, so the times are measured at T_c.",
                                describe_scan(point)));
            }
            return true;
        }
        return false;
    }

  private:
    const MeasuredPoint& largest() const { return *points_.rbegin()->second; }

    /// The scan that this adds takes the place of the one of `auto`.
    void name_update(const std::string& update) {
        for (const auto& [size, measured] : points_) {
            add_variant(
                round_, *measured, [&](Job& job) { job.point.algorithm = update; },
                "mixed-updates: z belongs to one update, and auto chose this for the largest "
                "size.");
        }
    }

    void pursue_sizes() {
        std::vector<std::string> columns = chain_columns();
        columns.insert(columns.end(), {"temperature", "aspect", "aspect_z", "chosen", "estimator"});
        for (const ErrorTarget* target : round_.targets_in("scaling_by_size")) {
            for (const TableRow& row : round_.survey.tables()["scaling_by_size"]) {
                if (row.key(columns) != row_.key(columns) ||
                    !row.estimate(target->column).known()) {
                    continue;
                }
                Goal goal = {.subject = fmt::format("{}, L = {}", subject_, row.field("l")),
                             .target = target,
                             .estimate = row.estimate(target->column),
                             .is_fit = true};
                for (const auto& [size, measured] : points_) {
                    if (size == row.number("l") ||
                        (size == row.number("l_previous") && target->column != "time")) {
                        goal.sources.push_back({{.measured = measured}});
                    }
                }
                pursue(goal, round_);
            }
        }
    }

    bool add_size() {
        std::set<Shape> shapes;
        for (const auto& [size, measured] : points_) {
            shapes.insert(measured->point.shape);
        }
        const std::optional<Shape> shape = next_shape(round_, shapes);
        if (shape) {
            add_variant(
                round_, largest(), [&](Job& job) { job.point.shape = *shape; },
                "A fit of z needs a larger size.");
        }
        return shape.has_value();
    }

    const TableRow& row_;
    Round& round_;
    std::map<int, const MeasuredPoint*> points_;
    std::string subject_;
};

}  // namespace

void plan_size_scans(Round& round) {
    std::vector<const ErrorTarget*> targets = round.targets_in("scaling");
    std::ranges::copy(round.targets_in("scaling_by_size"), std::back_inserter(targets));
    if (targets.empty() && !round.options.targets.empty()) {
        return;
    }
    const std::vector<TableRow>& rows = round.survey.tables()["scaling"];
    std::set<const void*> lines_at_tc;
    for (const TableRow& row : rows) {
        const auto& line = round.survey.points_like(row);
        // Any scan of temperatures has such rows, although nobody asked for them.
        const bool has_transition = std::ranges::any_of(line, [&](const MeasuredPoint* measured) {
            return measured->point.temperature != line.front()->point.temperature;
        });
        if (!row.has_any({"off-critical"}) && (!targets.empty() || !has_transition)) {
            SizeScan(row, round).plan();
            lines_at_tc.insert(&line);
            round.applied.insert(targets.begin(), targets.end());
        }
    }
    for (const TableRow& row : targets.empty() ? std::span<const TableRow>() : rows) {
        const auto& line = round.survey.points_like(row);
        if (lines_at_tc.insert(&line).second && !SizeScan(row, round).move_to_tc()) {
            round.obstacles.push_back(fmt::format(
                "{}: no scan of sizes is known to be at T_c, so z is no critical exponent; add one "
                "with temperature: critical, or a scan of temperatures that finds T_c",
                describe_scan(line.front()->point)));
        }
        round.applied.insert(targets.begin(), targets.end());
    }
}

}  // namespace annni::refine
