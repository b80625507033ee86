#include "archive/units.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>

namespace annni {
namespace {

std::array<std::pair<const char*, std::string>, 5> fixed_keys(const Job& job) {
    const Extras& extras = job.extras;
    return {{
        {"equilibration", to_string(job.schedule.equilibration)},
        {"measure_every", to_string(job.schedule.measure_every)},
        {"percolation", extras.percolation ? std::string(to_string(*extras.percolation)) : "none"},
        {"bond_alpha", fmt::format("[{}]", fmt::join(extras.bond_alpha, ", "))},
        {"structure_factor", fmt::format("{}", extras.structure_factor)},
    }};
}

}  // namespace

std::vector<Job> unit_begun_by(const Job& job) {
    const std::vector<double>& ladder = job.point.ladder;
    if (!ladder.empty() && job.point.temperature != ladder.front()) {
        return {};
    }
    std::vector<Job> unit(unit_size(job), job);
    for (std::size_t rung = 0; rung < ladder.size(); ++rung) {
        unit[rung].point.temperature = ladder[rung];
    }
    return unit;
}

std::optional<Difference> fixed_difference(const Job& first, const Job& second) {
    if (first.schedule.sampling.unit != second.schedule.sampling.unit) {
        return Difference{"sampling", to_string(first.schedule.sampling),
                          to_string(second.schedule.sampling)};
    }
    if (first.chosen != second.chosen && !first.chosen.empty() && !second.chosen.empty()) {
        return Difference{"chosen", first.chosen, second.chosen};
    }
    const auto firsts = fixed_keys(first);
    const auto seconds = fixed_keys(second);
    const auto [one, other] = std::ranges::mismatch(firsts, seconds);
    if (one == firsts.end()) {
        return std::nullopt;
    }
    return Difference{one->first, one->second, other->second};
}

}  // namespace annni
