#include "analysis/made_up.hpp"
#include "annni/exact/torus.hpp"
#include "annni/simulation/simulation.hpp"

namespace annni::testing {
namespace {

TEST_CASE_METHOD(MadeUp, "over many seeds of one point, 68% of estimates lie within their error",
                 "[slow]") {
    const Point point{.algorithm = "ssf", .kappa = 0.1, .temperature = 2.05, .shape = {8, 8}};
    const auto pilots = make_pilot_cache();
    for (std::uint64_t seed = 1; seed <= 600; ++seed) {
        Entry& entry = entries.emplace_back(
            Entry{.job = {.point = point, .seed = seed, .lacks = {"correlation"}}});
        Simulation simulation({entry.job}, {}, pilots);
        while (!simulation.finished()) {
            simulation.advance(Deadline::max());
            std::ranges::copy(simulation.take_series().samples,
                              std::back_inserter(entry.series.samples));
        }
        entry.summary = simulation.summary();
    }
    // All seeds together give what no exact result does, 24 times better than one seed.
    const TableRow pooled = first_row("observables");
    const TableRow pooled_times = read("tau").at(0);
    const TorusAverages exact = solve_torus(point.model(), point.shape);
    for (Entry& entry : entries) {
        entry.job.point.algorithm = fmt::format("seed {}", entry.job.seed);
    }
    analyze();

    const auto check = [&](const std::string& table, const std::string& column, double truth) {
        Coverage coverage;
        for (const TableRow& row : read(table)) {
            coverage.add(row.estimate(column), truth);
        }
        CAPTURE(column);
        CHECK(coverage.share() == coverage.honest());
    };
    check("observables", "energy", exact.energy);
    check("observables", "specific_heat", exact.specific_heat);
    check("observables", "m2", exact.m2);
    check("observables", "binder", exact.binder);
    check("observables", "abs_m", pooled.number("abs_m"));
    check("observables", "susceptibility", pooled.number("susceptibility"));
    check("tau", "tau_int", pooled_times.number("tau_int"));
    check("tau", "tau", pooled_times.number("tau"));
}

}  // namespace
}  // namespace annni::testing
