#pragma once

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "refine/rows.hpp"

namespace annni::refine {

/// A point of the archive, with its rows.
struct MeasuredPoint {
    Point point;
    std::vector<Job> jobs;
    const TableRow* averages = nullptr;
    const TableRow* times = nullptr;
    /// Its row in tempering.csv, if it has one.
    const TableRow* rung = nullptr;
    /// Samples over twice their τ_int.
    double independent_samples = 0;
    /// Those in a second at the update's nominal cost, so that no clock decides what runs.
    double efficiency = 0;

    /// Archives that began with different tables of T_c differ in its last digits.
    bool runs_at(double temperature) const {
        return std::abs(point.temperature - temperature) <= (jobs.front().critical ? 1e-4 : 0);
    }
    /// Whether its chains may be in the wrong state, which running them longer does not mend.
    bool trapped() const {
        return averages->has_any({"seeds-disagree", "starts-disagree", "stuck", "frozen"});
    }
};

/// The columns that tell a row's model, field and the like.
std::vector<std::string> physics_columns();
/// Those, and the columns that tell the algorithm, α and the ladder.
std::vector<std::string> chain_columns();

/// The points of an archive and its tables, and which rows belong to which points.
class Survey {
  public:
    explicit Survey(const Collection& collection);

    const Tables& tables() const { return tables_; }
    const std::vector<MeasuredPoint>& points() const { return points_; }
    /// For a row of a table of points.
    const MeasuredPoint& point_of(const TableRow& row) const;
    /// Those that have the physics and the geometry of a scan's row, at any size and temperature.
    const std::vector<const MeasuredPoint*>& points_like(const TableRow& row) const;
    /// Those that differ from it at most in temperature and in the chain.
    const std::vector<const MeasuredPoint*>& on_lattice_of(const Point& point) const;

  private:
    Tables tables_;
    std::vector<MeasuredPoint> points_;
    std::map<std::string, MeasuredPoint*> by_key_;
    std::map<std::string, std::vector<const MeasuredPoint*>> by_geometry_;
    std::map<Point, std::vector<const MeasuredPoint*>> by_lattice_;
};

/// Equal for points that differ at most in temperature and in the chain.
Point lattice_of(const Point& point);

}  // namespace annni::refine
