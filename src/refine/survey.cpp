#include "refine/survey.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "simulation/cost/rates.hpp"
#include "simulation/identity.hpp"
#include "simulation/parameters/parameter.hpp"

namespace annni::refine {
namespace {

std::vector<std::string> with_added_parameters(std::vector<std::string> columns, Role role) {
    for (const Parameter& parameter : parameters()) {
        if (parameter.role == role && parameter.of_point() && !parameter.in_format_1) {
            columns.emplace_back(parameter.key);
        }
    }
    return columns;
}

std::string point_key(const TableRow& row) {
    static const std::vector<std::string> columns = chain_columns();
    return row.key(columns) + row.key({"temperature", "lx", "ly", "lz"});
}

std::string geometry_key(const TableRow& row, double aspect, double aspect_z) {
    return fmt::format("{}{} {}", row.key(physics_columns()), aspect, aspect_z);
}

void count_independent_samples(MeasuredPoint& measured) {
    const double samples = measured.averages->number("samples");
    const double spacing = measured.times->number("sweeps_per_sample");
    const double tau_int = measured.times->number("tau_int");
    if (!(samples > 0 && spacing > 0)) {
        return;
    }
    // A series without a τ_int ended before its correlations did.
    constexpr double at_most_if_unknown = 5;
    measured.independent_samples =
        std::min(samples, tau_int > 0 ? samples * spacing / (2 * tau_int) : at_most_if_unknown);
    const Point& point = measured.point;
    const Seconds sweep = sweep_cost(kind_of(measured.jobs.front()), point.update_settings());
    const double rungs = rungs_of(measured.jobs.front());
    measured.efficiency =
        measured.independent_samples / (samples * spacing * rungs * sweep.count());
}

}  // namespace

std::vector<std::string> physics_columns() {
    return with_added_parameters({"kappa"}, Role::physics);
}

std::vector<std::string> chain_columns() {
    std::vector<std::string> columns = with_added_parameters(physics_columns(), Role::chain);
    columns.insert(columns.end(), {"algorithm", "alpha", "ladder"});
    return columns;
}

Point lattice_of(const Point& point) {
    return scan_key(point, {"temperature"}, false);
}

Survey::Survey(const Collection& collection) : tables_(collection) {
    for (const Job& job : collection.jobs()) {
        if (points_.empty() || points_.back().point != job.point) {
            points_.push_back({.point = job.point});
        }
        points_.back().jobs.push_back(job);
    }
    // These two tables have a row for each point, in the order of the jobs.
    for (std::size_t i = 0; i < points_.size(); ++i) {
        MeasuredPoint& measured = points_[i];
        measured.averages = &tables_["observables"].at(i);
        measured.times = &tables_["tau"].at(i);
        count_independent_samples(measured);

        const Shape shape = measured.point.shape;
        const auto aspect = [&](int side) { return side > 1 ? 1.0 * side / shape.lx : unknown; };
        by_key_[point_key(*measured.averages)] = &measured;
        by_geometry_[geometry_key(*measured.averages, aspect(shape.ly), aspect(shape.lz))]
            .push_back(&measured);
        by_lattice_[lattice_of(measured.point)].push_back(&measured);
    }
    for (const TableRow& row : tables_["tempering"]) {
        by_key_.at(point_key(row))->rung = &row;
    }
}

const MeasuredPoint& Survey::point_of(const TableRow& row) const {
    return *by_key_.at(point_key(row));
}

const std::vector<const MeasuredPoint*>& Survey::points_like(const TableRow& row) const {
    return by_geometry_.at(geometry_key(row, row.number("aspect"), row.number("aspect_z")));
}

const std::vector<const MeasuredPoint*>& Survey::on_lattice_of(const Point& point) const {
    return by_lattice_.at(lattice_of(point));
}

}  // namespace annni::refine
