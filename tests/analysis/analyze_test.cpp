#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <map>
#include <numbers>
#include <sstream>

#include "analysis/measurements.hpp"
#include "annni/analysis/tables.hpp"
#include "annni/exact/torus.hpp"
#include "annni/simulation/simulation.hpp"
#include "annni/support/text.hpp"
#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

struct TableRow : std::map<std::string, std::string> {
    double number(const std::string& column) const {
        return at(column).empty() ? unknown : std::stod(at(column));
    }
    Estimate estimate(const std::string& column) const {
        return {number(column), number(column + "_err")};
    }
};

/// Jobs with results that the test makes up, and the tables that they give.
class MadeUp {
  public:
    struct Entry {
        Job job;
        Summary summary;
        Series series;
        BlockSums block_sums;
        std::vector<std::uint8_t> spins;
    };

    ~MadeUp() { std::filesystem::remove_all(folder); }

    /// A finished job on 100 sites, with samples 2 sweeps apart. |M| and H are independent AR(1)
    /// series with τ_int = 9.5 samples.
    Entry& add(int samples = 10'000) {
        Entry& entry = entries.emplace_back();
        entry.job = {.point = {.algorithm = "ssf", .temperature = 2, .shape = {10, 10}},
                     .seed = entries.size(),
                     .chosen = "ssf"};
        entry.summary = {.phase = Phase::finished,
                         .samples = Samples(samples),
                         .steps_per_sample = Steps(200),
                         .pilot_tau = Sweeps(19),
                         .tally = {.considered = 200 * samples, .attempted = 1000, .accepted = 250},
                         .ns_per_site = 5};
        const std::vector<double> bonds = noise.correlated(0.9, samples);
        for (const double value : noise.correlated(0.9, samples)) {
            entry.series.samples.push_back(
                {.nearest = static_cast<int>(1000 * bonds[entry.series.samples.size()]),
                 .magnetisation = static_cast<int>(1e4 + 1000 * value)});
        }
        return entry;
    }

    Findings analyze() const {
        std::vector<Job> jobs(entries.size());
        std::ranges::transform(entries, jobs.begin(), &Entry::job);
        return analysis::analyze({.jobs = jobs,
                                  .summary = [&](auto job) { return entries[job].summary; },
                                  .series = [&](auto job) { return entries[job].series; },
                                  .block_sums = [&](auto job) { return entries[job].block_sums; },
                                  .packed_spins = [&](auto job) { return entries[job].spins; }},
                                 folder);
    }

    std::vector<TableRow> read(const std::string& table) const {
        std::ifstream file(folder / (table + ".csv"));
        std::string header;
        std::getline(file, header);
        const std::vector<std::string_view> names = split(header, ',');
        std::vector<TableRow> rows;
        for (std::string line; std::getline(file, line);) {
            TableRow& row = rows.emplace_back();
            for (const std::string_view field : split(line, ',')) {
                row.emplace(names.at(row.size()), field);
            }
        }
        return rows;
    }

    TableRow first_row(const std::string& table) const {
        analyze();
        return read(table).at(0);
    }

    Noise noise{1};
    std::vector<Entry> entries;
    std::filesystem::path folder =
        std::filesystem::temp_directory_path() / fmt::format("annni-analysis-{}", getpid());
};

TEST_CASE_METHOD(MadeUp, "times are in sweeps, and give the cost of an independent sample") {
    add(200'000);
    add(200'000);
    const TableRow row = first_row("tau");
    // 400,000 samples give tau_int to 3%.
    CHECK(row.number("tau_int") == Approx(19).epsilon(0.09));
    CHECK(row.number("tau") == Approx(-2 / std::log(0.9)).epsilon(0.09));
    CHECK(row.number("seconds_per_sample") == Approx(2 * row.number("tau_int") * 100 * 5e-9));
    CHECK(row.number("acceptance") == 0.25);
    CHECK(row.at("cluster_size").empty());
    CHECK(row.at("flags").empty());
    CHECK(read("autocorrelation").at(3).number("t") == 6);
    CHECK(read("observables").at(0).at("seeds") == "2");
}

TEST_CASE_METHOD(MadeUp, "each fault of a point raises its own flag") {
    const auto shift = [](Entry& entry) {
        std::ranges::for_each(entry.series.samples, [](Sample& sample) { sample.nearest += 400; });
    };
    const std::string expected =
        GENERATE("short", "unfinished", "capped", "not-equilibrated", "seeds-disagree",
                 "seeds-disagree;starts-disagree", "frozen", "mixed-jobs");
    if (expected == "short") {
        add(400);
    } else if (expected == "unfinished") {
        add().summary.phase = Phase::sampling;
    } else if (expected == "capped") {
        add().summary.sampling_capped = true;
    } else if (expected == "not-equilibrated") {
        add().job.schedule.equilibration = {20, Length::Unit::sweeps};
    } else if (expected == "seeds-disagree") {
        add();
        shift(add());
    } else if (expected == "seeds-disagree;starts-disagree") {
        add();
        add().job.start = Start::random;
        shift(entries.back());
    } else if (expected == "frozen") {
        std::ranges::fill(add().series.samples, Sample{200, 100, 100});
    } else if (expected == "mixed-jobs") {
        add();
        add(100).summary.steps_per_sample = Steps(1);
    }
    const Findings findings = analyze();
    const std::string flags = read("observables").at(0).at("flags");
    // A stuck chain also lengthens tau_int.
    CHECK(replace_all(flags, "short;", "") == expected);
    CHECK(findings.flagged.at(1).table == "observables");
    CHECK(findings.flagged.at(1).flags == flags);
    CHECK_THAT(findings.summary, Catch::Contains(expected));
}

TEST_CASE_METHOD(MadeUp,
                 "samples that are further apart than tau_int are flagged in tau.csv alone") {
    for (Sample& sample : add().series.samples) {
        sample.magnetisation = static_cast<int>(1000 * noise.gaussian());
    }
    CHECK(first_row("tau").at("flags") == "coarse");
    CHECK(first_row("tau").at("tau").empty());
    CHECK(first_row("observables").at("flags").empty());
}

TEST_CASE_METHOD(MadeUp, "a point with a sample or none has a row, and no numbers") {
    const int samples = GENERATE(0, 1);
    add(samples).summary.phase = Phase::sampling;
    const TableRow row = first_row("observables");
    CHECK(row.number("samples") == samples);
    CHECK(row.at("energy").empty());
    CHECK(row.at("flags") == (samples == 0 ? "unfinished" : "unfinished;short"));
    CHECK(read("tau").at(0).at("tau_int").empty());
}

TEST_CASE_METHOD(MadeUp, "beyond kappa 1/2 the slowest observable gives the times") {
    Entry& entry = add(100'000);
    entry.job.point.kappa = 0.6;
    for (const double value : noise.correlated(0.98, 100'000)) {
        entry.series.modulations.push_back(
            {.antiphase_cos = 50,
             .antiphase_sin = -50,
             .peak_mode = static_cast<int>(std::lround(100 + 10 * value))});
    }
    const TableRow row = first_row("tau");
    CHECK(row.at("observable") == "peak_mode");
    CHECK(row.at("tau_int_wavevector") == row.at("tau_int"));
    CHECK(std::abs(row.number("tau_int") - 99) < 3 * row.number("tau_int_err"));
    CHECK(read("observables").at(0).number("antiphase") == Approx(1));
}

TEST_CASE_METHOD(MadeUp,
                 "S(k) counts a last block that is not full, and its peak is interpolated") {
    Entry& entry = add(39);
    entry.job.extras.structure_factor = true;
    entry.block_sums = {.columns = 6, .samples = Samples(39), .block_length = Samples(2)};
    for (int block = 0; block < 20; ++block) {
        for (int mode = 0; mode < 6; ++mode) {
            entry.block_sums.sums.push_back((block == 19 ? 1 : 2) * (9 - std::pow(mode - 2.25, 2)));
        }
    }
    CHECK(first_row("observables").number("wavevector") == Approx(2.25 * std::numbers::pi / 5));
    const TableRow last = read("structure").at(5);
    CHECK(last.number("k") == Approx(std::numbers::pi));
    CHECK(last.number("s") == Approx(9 - 2.75 * 2.75));
}

TEST_CASE_METHOD(MadeUp, "one poor swap rate flags the whole ladder, and no other") {
    for (const int side : {10, 20}) {
        for (const double temperature : {2, 3, 4}) {
            Entry& entry = add(2000);
            entry.job.point = {"ssf", 0, temperature, {side, side}, {}, {2, 3, 4}};
            entry.summary.swaps_attempted = temperature < 4 ? 1000 : 0;
            entry.summary.swaps_accepted = temperature == 4                 ? 0
                                           : temperature == 3 && side == 20 ? 10
                                                                            : 300;
            entry.summary.round_trips = side == 20 ? 3 : 50;
        }
    }
    analyze();
    const std::vector<TableRow> rungs = read("tempering");
    for (int rung = 0; rung < 3; ++rung) {
        CHECK(rungs.at(rung).at("flags").empty());
        CHECK(rungs.at(rung + 3).at("flags") == "ladder-gap;few-round-trips");
        CHECK_THAT(read("observables").at(rung + 3).at("flags"), Catch::Contains("ladder-gap"));
    }
    CHECK(rungs[4].number("swap_rate") == 0.01);
    CHECK(rungs[5].at("swap_rate").empty());
}

TEST_CASE_METHOD(MadeUp, "critical points form one scan, even if their tables of T_c differed") {
    for (const int side : {10, 20, 40}) {
        Entry& entry = add(100'000);
        entry.job.critical = true;
        entry.job.point.shape = {side, 2 * side};
        entry.job.point.temperature += 1e-7 * side;
        // The spacing, and with it tau, grows as L.
        entry.summary.tally.considered = 2 * side * entry.job.point.shape.sites() * 10'000;
        entry.summary.pilot_tau = Sweeps(2 * side);
    }
    const TableRow row = first_row("scaling");
    CHECK(read("scaling").size() == 2);
    CHECK(row.number("aspect") == 2);
    CHECK(std::abs(row.number("z") - 1) < 3 * row.number("z_err"));
    CHECK(row.number("z_err") < 0.05);
}

TEST_CASE_METHOD(MadeUp, "spins are written row by row, and a large lattice is cropped") {
    Entry& entry = add(100);
    entry.job.point.shape = {300, 3};
    entry.spins.resize(113);
    entry.spins[301 / 8] = 1 << 301 % 8;
    const TableRow row = first_row("spins");
    CHECK(row.at("spins") == std::string(257, 'd') + 'u' + std::string(510, 'd'));
    CHECK(row.at("width") == "256");
}

TEST_CASE("the manual names every table, column and flag") {
    std::ostringstream manual;
    manual << std::ifstream(TESTS_DIR "/../docs/analysis.md").rdbuf();
    const std::string text = manual.str();
    const auto mentions = [&](const std::string& name) {
        return text.find(fmt::format("`{}`", name)) != std::string::npos;
    };
    for (const Table& table : analysis_tables()) {
        CHECK(mentions(table.name + ".csv"));
        for (const Column& column : table.columns) {
            CAPTURE(column.name);
            CHECK((column.name.ends_with("_err") || mentions(column.name)));
        }
    }
    for (const FlagDefinition& flag : flag_definitions()) {
        CHECK(mentions(flag.name));
    }
}

TEST_CASE_METHOD(MadeUp, "over many seeds of one point, 68% of estimates lie within their error",
                 "[slow]") {
    const Point point{.algorithm = "ssf", .kappa = 0.1, .temperature = 2.05, .shape = {8, 8}};
    const auto pilots = make_pilot_cache();
    for (std::uint64_t seed = 1; seed <= 600; ++seed) {
        Entry& entry = entries.emplace_back(Entry{.job = {.point = point, .seed = seed}});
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
