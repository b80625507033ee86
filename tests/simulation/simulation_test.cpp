#include "annni/simulation/cost.hpp"
#include "annni/updates/algorithms.hpp"
#include "simulation/running.hpp"

using namespace annni;
using namespace annni::testing;

namespace {

/// Stops after every `slices` of the shortest slices, and goes on from the saved state.
Simulation run_in_pieces(const std::vector<Job>& jobs, std::vector<std::byte> state,
                         std::vector<Series>& series, int slices) {
    for (;;) {
        Simulation simulation(jobs, state);
        for (int slice = 0; slice < slices && !simulation.finished(); ++slice) {
            simulation.advance(Deadline::min());
        }
        collect(simulation, series);
        if (simulation.finished()) {
            return simulation;
        }
        state = simulation.state();
    }
}

void check_same(const Simulation& a, const Simulation& b, std::size_t jobs) {
    for (std::size_t job = 0; job < jobs; ++job) {
        CHECK(a.summary(job).tally == b.summary(job).tally);
        CHECK(a.summary(job).swaps_accepted == b.summary(job).swaps_accepted);
        CHECK(a.summary(job).round_trips == b.summary(job).round_trips);
        CHECK(a.block_sums(job) == b.block_sums(job));
        CHECK(a.packed_spins(job) == b.packed_spins(job));
    }
}

Job job_with_everything(const std::string& name) {
    Job job = job_at(name, {name == "jcs" ? -0.1 : 0.1, 2.3}, {7, 5}, taus(50), 0.25);
    job.start = Start::random;
    job.extras = {
        .percolation = BondRule::nearest, .bond_alpha = {0.9, 1.2}, .structure_factor = true};
    return job;
}

}  // namespace

TEST_CASE("a job that is stopped in every phase and then extended equals an unbroken one") {
    const std::string name = GENERATE(from_range(algorithm_names()));
    const bool tempering = GENERATE(false, true);
    CAPTURE(name, tempering);
    std::vector<Job> jobs = {job_with_everything(name)};
    if (tempering) {
        jobs = ladder_of(jobs[0], {2.3, 2.6, 3});
    }
    const Finished unbroken(jobs);
    CHECK(unbroken.series[0].samples.size() == 200);
    CHECK(unbroken.simulation.state().size() <= final_state_bytes(jobs));

    std::vector<Job> shorter = jobs;
    for (Job& job : shorter) {
        job.schedule.sampling = taus(11);
    }
    std::vector<Series> series(jobs.size());
    const Simulation first = run_in_pieces(shorter, {}, series, 97);
    const Simulation second = run_in_pieces(jobs, first.state(), series, 7);
    CHECK(series == unbroken.series);
    check_same(second, unbroken.simulation, jobs.size());
}

TEST_CASE("threads change nothing, on a lattice or over a ladder") {
    Job job = job_at("triple", {0.1, 2.05}, {200, 150}, {6}, 1);
    job.schedule.equilibration = {2};
    job.extras.percolation = BondRule::triple;
    const std::vector<Job> jobs =
        GENERATE_COPY(std::vector{job}, ladder_of(job, {2.05, 2.06, 2.07}));
    REQUIRE(useful_threads(jobs) > 1);
    const Finished one(jobs, 1);
    const Finished two(jobs, 2);
    CHECK(one.series == two.series);
    check_same(one.simulation, two.simulation, jobs.size());
}

TEST_CASE("auto gives a whole ladder the update that its hardest rungs need") {
    const Job job = job_at("auto", {0.6, 0.7}, {32, 32}, {1}, 1);
    REQUIRE(chosen_update(job.point) == "metropolis");
    for (const Job& rung : ladder_of(job, {0.7, 1.0, 2.5})) {
        CHECK(chosen_update(rung.point) == "worm");
    }
}

TEST_CASE("extra measurements leave the chain alone") {
    Job job = job_with_everything("triple");
    const Finished with({job});
    job.extras = {};
    CHECK(Finished({job}).series[0].samples == with.series[0].samples);
}

TEST_CASE("seeds share their pilot, with or without a cache, and differ in their samples") {
    Job job = job_with_everything("modified-wolff");
    const auto cache = make_pilot_cache();
    std::vector<Summary> summaries;
    std::vector<Series> series;
    for (job.seed = 1; job.seed <= 2; ++job.seed) {
        Simulation simulation({job}, {}, cache);
        simulation.advance(Deadline::max());
        summaries.push_back(simulation.summary());
        series.push_back(simulation.take_series());
        CHECK(series.back() == Finished({job}).series[0]);
    }
    CHECK(summaries[0].alpha_used == summaries[1].alpha_used);
    CHECK(summaries[0].pilot_tau == summaries[1].pilot_tau);
    CHECK(summaries[0].steps_per_sample == summaries[1].steps_per_sample);
    CHECK_FALSE(series[0] == series[1]);
}

TEST_CASE("raising max_sweeps gives the bits of a job that never met it") {
    const auto [name, cap, restarts] =
        GENERATE(table<std::string, double, bool>({{"ssf", 100, true},
                                                   {"worm", 100, true},
                                                   {"ssf", 15'000, false},
                                                   {"worm", 15'000, false}}));
    const Job job = job_at(name, {0.1, 2.3}, {7, 5}, taus(50'000), 25);
    Job capped = job;
    capped.schedule.max_sweeps = Sweeps(cap);
    Finished first({capped});
    CAPTURE(name, cap);
    CHECK(first.simulation.summary().sampling_capped);
    CHECK(first.simulation.summary().preparation_capped == restarts);
    CHECK(first.simulation.summary().tally.considered <= cap * 35);
    CHECK(Simulation({capped}, first.simulation.state()).finished());

    CHECK(Simulation({job}, first.simulation.state()).notes().size() == (restarts ? 1 : 0));
    std::vector<Series> series = restarts ? std::vector<Series>(1) : first.series;
    run_in_pieces({job}, first.simulation.state(), series, 1000);
    CHECK(series == Finished({job}).series);
}

TEST_CASE("a worm that a quench has trapped ends at max_sweeps, flagged") {
    Job job = job_at("worm", {3, 0.02}, {16, 16}, {100}, 1);
    job.start = Start::random;
    job.schedule.equilibration = {100};
    job.schedule.max_sweeps = Sweeps(1000);
    CHECK(Finished({job}).simulation.summary().sampling_capped);
}

TEST_CASE("a state of another job, or a damaged one, is refused") {
    Job job = job_with_everything("metropolis");
    std::vector<std::byte> state = Finished({job}).simulation.state();
    CHECK_THROWS_AS(Simulation({job}, std::span(state).first(state.size() - 1)), StateError);
    state[0] = std::byte{2};
    CHECK_THROWS_WITH(Simulation({job}, state), ContainsSubstring("newer"));
    state[0] = std::byte{1};
    job.seed = 2;
    CHECK_THROWS_AS(Simulation({job}, state), StateError);
}

TEST_CASE("the pilot finds tau, and ends on a frozen lattice") {
    // Plain code gives 49.8(37) sweeps; a pilot of 300 τ has an error of about 30%.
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
