#include "analysis/made_up.hpp"

namespace annni::testing {
namespace {

TEST_CASE_METHOD(MadeUp, "critical points form one scan, even if their tables of T_c differed") {
    for (const int side : {10, 20, 40}) {
        Entry& entry = add(100'000);
        entry.job.critical = true;
        entry.job.point.shape = {side, 2 * side};
        entry.job.point.temperature += 1e-7 * side;
        // The spacing, and with it tau, grows as L.
        entry.summary.tally.considered = 2 * side * entry.job.point.shape.sites() * 10'000;
        entry.summary.pilot_tau = entry.summary.equilibration_tau = Sweeps(2 * side);
    }
    const TableRow row = first_row("scaling");
    CHECK(read("scaling").size() == 2);
    CHECK(row.number("aspect") == 2);
    CHECK(std::abs(row.number("z") - 1) < 3 * row.number("z_err"));
    CHECK(row.number("z_err") < 0.05);
}

TEST_CASE_METHOD(MadeUp, "each update that auto chose has its own z") {
    for (const int side : {10, 20, 40, 80, 160, 320}) {
        Entry& entry = add(100'000);
        entry.job.point = {.algorithm = "auto", .temperature = 2.27, .shape = {side, side}};
        entry.job.chosen = side < 80 ? "metropolis" : "worm";
        const std::int64_t sweeps_per_sample = side < 80 ? side * side : side;
        entry.summary.tally.considered = sweeps_per_sample * side * side * 100'000;
    }
    CHECK_THAT(analyze().summary, ContainsSubstring("auto (worm), kappa 0, T 2.27, 2D"));
    REQUIRE(read("scaling").size() == 4);
    for (const TableRow& row : read("scaling")) {
        const bool local = row.at("chosen") == "metropolis";
        CHECK(row.number("l_min") == (local ? 10 : 80));
        CHECK(row.number("l_max") == (local ? 40 : 320));
        CHECK(std::abs(row.number("z") - (local ? 2 : 1)) < 3 * row.number("z_err"));
        CHECK(row.number("z_err") < 0.1);
    }
    for (const TableRow& row : read("scaling_by_size")) {
        CHECK(row.at("z_local").empty() == (row.at("l") == "10" || row.at("l") == "80"));
    }
}

TEST_CASE_METHOD(MadeUp, "choices of auto that alternate with the size give one z, flagged") {
    for (const int side : {10, 20, 40}) {
        Entry& entry = add(100'000);
        entry.job.critical = true;
        entry.job.point = {.algorithm = "auto", .temperature = 2, .shape = {side, side}};
        entry.job.chosen = side == 10 ? "metropolis" : side == 20 ? "worm" : "triple";
        entry.summary.tally.considered = std::int64_t{side} * side * side * 100'000;
    }
    const TableRow row = first_row("scaling");
    CHECK(read("scaling").size() == 2);
    CHECK(row.at("chosen") == "metropolis+triple+worm");
    CHECK_THAT(row.at("flags"),
               ContainsSubstring("mixed-updates") && !ContainsSubstring("few-sizes"));
    CHECK(std::abs(row.number("z") - 1) < 3 * row.number("z_err"));
}

TEST_CASE_METHOD(MadeUp, "a scan whose sizes differ by noise alone names no temperature") {
    noise = Noise(GENERATE(1, 2, 3, 4, 5, 6));
    for (const int side : {10, 20, 40}) {
        for (const double temperature : {2.0, 2.000001}) {
            Entry& entry = add(2000);
            entry.job.point = {
                .algorithm = "ssf", .temperature = temperature, .shape = {side, side}};
            entry.summary.tally.considered = 2 * side * side * 2000;
            // One cumulant of 0.46 throughout, which neither phase has.
            for (Sample& sample : entry.series.samples) {
                sample = {.nearest = static_cast<int>(20 * noise.gaussian()),
                          .magnetisation = static_cast<int>(150 + 80 * noise.gaussian())};
            }
        }
    }
    const TableRow row = first_row("transitions");
    CHECK(row.at("tc").empty());
    CHECK(row.at("flags") == "not-bracketed");
    CHECK_THAT(row.at("advice"), ContainsSubstring("lost in the noise"));
}

TEST_CASE_METHOD(MadeUp, "a frozen scan names no temperature, however its chains are stuck") {
    const int magnetisation = GENERATE(0, 60, 100);
    const int energy_step = GENERATE(0, 8);
    for (const int side : {10, 20}) {
        for (const int rung : {0, 1, 2}) {
            Entry& entry = add(200);
            entry.job.point = {
                .algorithm = "ssf", .temperature = 3.0 + rung, .shape = {side, side}};
            entry.summary.pilot_tau = Sweeps(0.5);
            std::ranges::fill(entry.series.samples,
                              Sample{200 - energy_step * rung, 0, magnetisation});
        }
    }
    const TableRow row = first_row("transitions");
    CHECK(row.at("flags") == "frozen;not-bracketed");
    CHECK_THAT(row.at("advice"), ContainsSubstring("mend the flagged points"));
}

}  // namespace
}  // namespace annni::testing
