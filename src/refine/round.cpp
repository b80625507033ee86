#include "refine/round.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "simulation/parameters/parameter.hpp"

namespace annni::refine {
namespace {

std::string addition_of(const Job& job) {
    return fmt::format("added {} {} {}", describe(job.point), fmt::join(job.point.ladder, " "),
                       fmt::join(job.extras.bond_alpha, " "));
}

}  // namespace

bool is_table_of_points(std::string_view table) {
    return has_column(table_named(table), "lx");
}

std::vector<const ErrorTarget*> Round::targets_in(std::string_view table) const {
    std::vector<const ErrorTarget*> targets;
    for (const ErrorTarget& target : options.targets) {
        if (std::ranges::count(target.tables, table) > 0) {
            targets.push_back(&target);
        }
    }
    return targets;
}

bool Round::only_scans_matter() const {
    return !options.targets.empty() &&
           std::ranges::none_of(options.targets, [](const ErrorTarget& target) {
               return is_table_of_points(target.tables.front());
           });
}

void Round::add(std::vector<Job> jobs, const std::string& reason) {
    for (const Job& rung : all_jobs({{.job = jobs.front()}})) {
        ledger.note(addition_of(rung));
    }
    draft.add(std::move(jobs), reason);
}

Point Round::add_like(const MeasuredPoint& measured, double temperature,
                      const std::string& reason) {
    Point point = measured.point;
    point.temperature = temperature;
    for (Job job : draft.has(point) ? std::vector<Job>() : measured.jobs) {
        job.point = point;
        ledger.note(addition_of(job));
    }
    draft.copy(measured.point, point, reason);
    return point;
}

bool Round::was_added(const Job& job) const {
    return ledger.tries(addition_of(job)) > 0;
}

std::optional<Shape> next_shape(const Round& round, const std::set<Shape>& shapes) {
    // Multiples of what all sides share hold the same wave vectors, and keep the aspect.
    Shape unit = {0, 0, 0};
    for (const Shape shape : shapes) {
        unit = {std::gcd(unit.lx, shape.lx), std::gcd(unit.ly, shape.ly),
                std::gcd(unit.lz, shape.lz)};
    }
    const Shape largest = *shapes.rbegin();
    const int units = largest.lx / unit.lx;
    const int wanted = std::min(2 * units, round.options.max_size / unit.lx);
    // A size that is hardly larger tells nothing new.
    if (4 * wanted < 5 * units) {
        return std::nullopt;
    }
    const Shape shape = {wanted * unit.lx, largest.ly > 1 ? wanted * unit.ly : 1,
                         largest.lz > 1 ? wanted * unit.lz : 1};
    return shape.sites() <= max_sites ? std::optional(shape) : std::nullopt;
}

std::string describe_scan(const Point& point) {
    const Shape shape = point.shape;
    std::string text = fmt::format("kappa {}, {}D", point.kappa, shape.dimension());
    if (shape.dimension() > 1 && shape.ly != shape.lx) {
        text += fmt::format(", aspect {:.4g}", 1.0 * shape.ly / shape.lx);
    }
    if (shape.dimension() > 2 && shape.lz != shape.lx) {
        text += fmt::format(", aspect_z {:.4g}", 1.0 * shape.lz / shape.lx);
    }
    return text + describe_added(scan_key(point, {}, false));
}

}  // namespace annni::refine
