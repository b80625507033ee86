#pragma once

#include <set>
#include <span>
#include <string>
#include <vector>

#include "annni/refine/refine.hpp"
#include "refine/draft.hpp"
#include "refine/ledger.hpp"
#include "refine/survey.hpp"

namespace annni::refine {

/// A round while it is being planned.
struct Round {
    const RefineOptions& options;
    const Survey& survey;
    Ledger ledger;
    Draft draft;
    /// The most by which it multiplies any sampling for the sake of an error.
    double growth_limit;

    /// The points whose flags stay, because nothing that was asked for rests on them.
    std::set<const MeasuredPoint*> left_alone;
    /// The targets for which some table has a row.
    std::set<const ErrorTarget*> applied;
    /// As in Refinement.
    std::vector<std::string> reached;
    std::vector<std::string> obstacles;
    std::vector<std::string> remarks;

    std::vector<const ErrorTarget*> targets_in(std::string_view table) const;
    /// Whether the user asked for errors, and only for those of scans.
    bool only_scans_matter() const;

    /// Adds jobs that are of one point, and remembers that they are not the user's.
    void add(std::vector<Job> jobs, const std::string& reason);
    /// Likewise the jobs of a point at another temperature. Returns the point there.
    Point add_like(const MeasuredPoint& measured, double temperature, const std::string& reason);
    bool was_added(const Job& job) const;
};

/// Whether its rows belong to points, and not to scans.
bool is_table_of_points(std::string_view table);

// The parts of a round, in the order in which they are planned.

/// Brackets and resolves transitions and thresholds, and works towards their errors.
void plan_crossing_scans(Round& round);
/// Works towards the errors of dynamical exponents.
void plan_size_scans(Round& round);
/// Applies the remedy of each flag of a point.
void plan_remedies(Round& round);
/// Works towards the errors in the tables of points.
void plan_point_errors(Round& round);

/// The larger lattice to add to a scan of these, if the user allows one.
std::optional<Shape> next_shape(const Round& round, const std::set<Shape>& shapes);

/// For comments and messages: "kappa 0.1, 2D, field 0.5".
std::string describe_scan(const Point& point);

}  // namespace annni::refine
