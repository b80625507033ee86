#include "annni/updates/algorithms.hpp"
#include "simulation/running.hpp"

using namespace annni;
using namespace annni::testing;

namespace {

/// Of a job with the default lengths, but for a short sampling.
Summary prepared(const std::string& algorithm, Model model, Shape shape) {
    return Finished({job_at(algorithm, model, shape, taus(1), 0.1)}).simulation.summary();
}

}  // namespace

TEST_CASE("the pilot finds tau, and ends on a frozen lattice") {
    // Plain code gives 49.8(37) sweeps; a pilot of 200 τ has an error of about 40%.
    const Finished critical({job_at("ssf", {0.1, 2.054557}, {16, 16}, taus(1), 0.1)});
    CHECK(std::abs(std::log(critical.simulation.summary().pilot_tau.value / 49.8)) < 0.9);

    const Finished frozen({job_at("metropolis", {0.1, 0.1}, {16, 16}, taus(1), 0.1)});
    CHECK_FALSE(frozen.simulation.summary().preparation_capped);
}

TEST_CASE("an equilibration in tau outlasts a slow departure from the ground state", "[slow]") {
    // These need 40 τ and more to come down from |m| > 0.9. The means of |m| are those of jcs and
    // triple, which do not linger there, with errors of 0.0005.
    const auto [name, model, side, abs_m] = GENERATE(table<std::string, Model, int, double>(
        {{"tm", {-0.1, 2.465225}, 64, 0.5902}, {"modified-wolff", {0.1, 2.054557}, 32, 0.6659}}));
    Job job = job_at(name, model, {side, side}, taus(1), 1);
    const auto cache = make_pilot_cache();
    constexpr int seeds = 32;
    double mean = 0;
    for (job.seed = 1; job.seed <= seeds; ++job.seed) {
        Simulation simulation({job}, {}, cache);
        simulation.advance(Deadline::max());
        const Sample first = simulation.take_series().samples.at(0);
        mean += 1.0 * std::abs(first.magnetisation) / (side * side) / seeds;
    }
    // One value of |m| scatters by at most 0.19.
    CAPTURE(name);
    CHECK(mean == Approx(abs_m).margin(3 * 0.19 / std::sqrt(seeds)));
}

TEST_CASE("the equilibration keeps the pilot's tau where the ground state is left within it") {
    const std::string name = GENERATE("ssf", "modified-wolff", "triple", "worm");
    const Finished job({job_at(name, {0.1, 2.054557}, {16, 16}, taus(1), 1)});
    CAPTURE(name);
    CHECK(job.simulation.summary().equilibration_tau == job.simulation.summary().pilot_tau);
}

TEST_CASE("alpha auto lands within 2% of the threshold", "[slow]") {
    // The zeros of P(wraps both ways) − 2 P(no wrap) on 32 × 32 at T_c, from independent code. At
    // κ = 0 the threshold is 1 in any dimension; far above T_c there is none.
    const auto [model, shape, alpha] =
        GENERATE(table<Model, Shape, double>({{{-0.1, 2.4652248}, {32, 32}, 0.9057},
                                              {{0, 2.269185314213}, {32, 32}, 1},
                                              {{0.1, 2.0545569}, {32, 32}, 1.1252},
                                              {{0.2, 1.8128459}, {32, 32}, 1.3068},
                                              {{0.3, 1.5276466}, {32, 32}, 1.588},
                                              {{0, 4.51152}, {12, 12, 12}, 1},
                                              {{0.2, 4}, {32, 32}, 1}}));
    Job job = job_at("modified-wolff", model, shape, {1}, 1);
    job.schedule.equilibration = {1};
    CHECK(Finished({job}).simulation.summary().alpha_used == Approx(alpha).epsilon(0.02));
}

TEST_CASE("the worm keeps closing at high and low T, and where a twist is favoured") {
    const auto [model, shape] = GENERATE(table<Model, Shape>({{{0.3, 100}, {24, 24}},
                                                              {{0.3, 0.4}, {24, 24}},
                                                              {{0.6, 1.0}, {26, 24}},
                                                              {{0.8, 1.1}, {14, 40}}}));
    Job job = job_at("worm", model, shape, {2000}, 10);
    job.schedule.equilibration = {100};
    const Tally tally = Finished({job}).simulation.summary().tally;
    CAPTURE(model.kappa, model.temperature);
    CHECK(tally.considered / tally.steps.value < 10 * shape.sites());
}

TEST_CASE("auto picks an update that mixes, and the cheapest where all do") {
    using Names = std::vector<std::string>;
    const auto [model, shape, good] = GENERATE(table<Model, Shape, Names>({
        {{0.3, 1.53}, {32, 32}, {"worm"}},
        {{-0.2, 2.65}, {96, 96}, {"swendsen-wang", "jcs"}},
        {{0.2, 4}, {64, 64}, {"metropolis"}},
        {{0.1, 1}, {64, 64}, {"metropolis"}},
        {{0.47, 0.45}, {10, 7}, {"worm"}},
        {{0.2, 1.3}, {5, 500}, {"worm", "triple"}},  // which take the same time for an error
        {{0.35, 0.95}, {5, 500}, {"worm"}},
        {{0, 0.5}, {300}, {"swendsen-wang", "jcs"}},
        {{0, 4.51}, {16, 16, 16}, {"swendsen-wang", "jcs", "metropolis"}},
    }));
    const Summary summary = prepared("auto", model, shape);
    CAPTURE(model.kappa, model.temperature, summary.chosen);
    CHECK(std::ranges::count(good, summary.chosen) == 1);
    CHECK_FALSE(summary.stuck);
}

TEST_CASE("the winner of a trial gives the bits that it gives alone") {
    Job job = job_at("auto", {0.3, 1.53}, {16, 16}, taus(20), 0.1);
    const Finished tried({job});
    job.chosen = tried.simulation.summary().chosen;
    CHECK(Finished({job}).series == tried.series);
}

TEST_CASE("a chain that cannot leave its start is found to be stuck") {
    const auto [model, shape] = GENERATE(table<Model, Shape>(
        {{{0.49, 0.3}, {12, 6}}, {{0.51, 0.3}, {12, 6}}, {{0.49, 0.6}, {10, 5, 5}}}));
    Job job = job_at("metropolis", model, shape, {100}, 1);
    job.schedule.equilibration = {100};
    CAPTURE(model.kappa, shape.lz);
    CHECK(Finished({job}).simulation.summary().stuck);
}

TEST_CASE("a cold ferromagnet is not stuck, though a quench of it is") {
    const std::string algorithm = GENERATE("auto", "metropolis");
    const auto [model, shape] = GENERATE(table<Model, Shape>({{{0, 0.4}, {8, 8}},
                                                              {{0.3, 0.6}, {32, 32}},
                                                              {{0.1, 1.7}, {96, 96}},
                                                              {{-0.3, 1}, {8, 8, 8}},
                                                              {{0.2, 2.5}, {20, 20, 20}},
                                                              {{0.4, 1.5}, {12, 12, 12}}}));
    const Summary summary = prepared(algorithm, model, shape);
    CAPTURE(algorithm, model.kappa, model.temperature);
    CHECK_FALSE(summary.stuck);
    CHECK_FALSE(summary.preparation_capped);
    CHECK(summary.pilot_tau < Sweeps(30));
}

TEST_CASE("a random start is equilibrated for as long as it takes to order") {
    // Onsager's magnetisation is 0.9865, and one sample scatters by 0.004.
    Job job = job_at("metropolis", {0, 1.5}, {48, 48}, taus(1), 1);
    job.start = Start::random;
    for (job.seed = 1; job.seed <= 12; ++job.seed) {
        const Finished run({job});
        const Summary summary = run.simulation.summary();
        CHECK(std::abs(run.series[0].samples[0].magnetisation) / 2304.0 ==
              Approx(0.9865).margin(0.025));
        CHECK(summary.equilibration_tau > 3.0 * summary.pilot_tau);
    }
}

TEST_CASE("a chain that an equilibration in sweeps leaves far from equilibrium is marked") {
    Job job = job_at("metropolis", {0, 0.5}, {12, 12, 12}, {200}, 1);
    job.schedule.equilibration = {100};
    CHECK_FALSE(Finished({job}).simulation.summary().astray);
    job.start = Start::random;
    int frozen_in = 0;
    for (job.seed = 1; job.seed <= 8; ++job.seed) {
        const Finished run({job});
        const bool ordered = std::abs(run.series[0].samples.back().magnetisation) > 1700;
        CHECK(run.simulation.summary().astray == !ordered);
        frozen_in += ordered ? 0 : 1;
    }
    CHECK(frozen_in > 0);
}

TEST_CASE("lengths in sweeps give the sweeps that were asked for", "[slow]") {
    const auto [name, model, side] = GENERATE(table<std::string, Model, int>(
        {{"tm", {-0.1, 2.465225}, 40}, {"modified-wolff", {0.1, 2.054557}, 48}}));
    Job job = job_at(name, model, {side, side}, {10'000}, 20);
    job.schedule.equilibration = {3000};
    const Summary summary = Finished({job}).simulation.summary();
    CAPTURE(name);
    CHECK(summary.sweeps_per_sample(job.point.shape).value == Approx(20).epsilon(0.15));
}
