#include <numbers>

#include "analysis/made_up.hpp"

namespace annni::testing {
namespace {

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
                 "seeds-disagree;starts-disagree", "frozen", "mixed-jobs", "stuck");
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
    } else if (expected == "stuck") {
        add().summary.stuck = true;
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
    CHECK_THAT(findings.summary, ContainsSubstring(expected));
}

TEST_CASE_METHOD(MadeUp,
                 "samples that are further apart than tau_int are flagged in tau.csv alone") {
    for (Sample& sample : add().series.samples) {
        sample.nearest = static_cast<int>(1000 * noise.gaussian());
        sample.magnetisation = static_cast<int>(1000 * noise.gaussian());
    }
    CHECK(first_row("tau").at("flags") == "coarse");
    CHECK(first_row("tau").at("tau").empty());
    CHECK(first_row("observables").at("flags").empty());
}

TEST_CASE_METHOD(MadeUp, "what the pilot saw flags a run whose own samples look sound") {
    Summary& summary = add().summary;
    SECTION("a slower mode") {
        summary.pilot_tau_int = Sweeps(300);
        CHECK(first_row("observables").at("flags") == "short");
    }
    SECTION("other values") {
        summary.astray = true;
        CHECK(first_row("observables").at("flags") == "not-equilibrated");
    }
}

TEST_CASE_METHOD(MadeUp,
                 "an early burst is a rare event, and one from the first sample on a drift") {
    const int first = GENERATE(0, 200);
    Entry& entry = add();
    entry.job.point.temperature = 0.7;
    std::ranges::fill(entry.series.samples, Sample{200, 100, 100});
    std::fill_n(entry.series.samples.begin() + first, 4, Sample{192, 96, 98});
    CHECK(first_row("observables").at("flags") ==
          (first == 0 ? "not-equilibrated;rare-events" : "rare-events"));
}

TEST_CASE_METHOD(MadeUp, "the energy gives the times only if it is clearly slower than |m|") {
    // |m| has a tau_int of 19 sweeps.
    const auto [phi, observable, tau_int] =
        GENERATE(table<double, std::string, double>({{0.95, "abs_m", 19}, {0.99, "energy", 199}}));
    std::vector<Sample>& samples = add(300'000).series.samples;
    entries[0].job.schedule.equilibration = {5000, Length::Unit::sweeps};
    const std::vector<double> bonds = noise.correlated(phi, 300'000);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        samples[i].nearest = static_cast<int>(1000 * bonds[i]);
    }
    const TableRow row = first_row("tau");
    CHECK(row.at("observable") == observable);
    CHECK(std::abs(row.number("tau_int") - tau_int) < 3 * row.number("tau_int_err"));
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
        CHECK_THAT(read("observables").at(rung + 3).at("flags"), ContainsSubstring("ladder-gap"));
    }
    CHECK(rungs[4].number("swap_rate") == 0.01);
    CHECK(rungs[5].at("swap_rate").empty());
}

TEST_CASE_METHOD(MadeUp, "times and equilibration count the sweeps that ran, not those planned") {
    const double shrinking = GENERATE(0.01, 1.0, 100.0);
    // tau_int is 19 of the planned sweeps.
    const double equilibration = GENERATE(40, 400);
    Entry& entry = add(100'000);
    entry.job.schedule.equilibration = {equilibration, Length::Unit::sweeps};
    entry.job.schedule.measure_every = {2, Length::Unit::sweeps};
    entry.summary.tally.considered = std::llround(entry.summary.tally.considered / shrinking);
    const TableRow row = first_row("tau");
    CHECK(std::abs(row.number("tau_int") - 19 / shrinking) < 3 * row.number("tau_int_err"));
    CHECK(row.at("flags") == (equilibration == 40 ? "not-equilibrated" : ""));
}

TEST_CASE_METHOD(MadeUp,
                 "a rung far from its share of the work has its times flagged, not its means") {
    const std::vector<double> ladder = {2, 3, 4};
    for (const double temperature : ladder) {
        Entry& entry = add();
        entry.job.point = {"worm", 0, temperature, {10, 10}, {}, ladder};
        entry.summary.round_trips = 50;
    }
    entries[0].summary.tally.considered /= 10;
    analyze();
    for (int rung = 0; rung < 3; ++rung) {
        for (const char* table : {"tau", "tempering"}) {
            CHECK(read(table).at(rung).at("flags") == (rung == 0 ? "uneven-rung" : ""));
        }
        CHECK(read("observables").at(rung).at("flags").empty());
    }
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

}  // namespace
}  // namespace annni::testing
