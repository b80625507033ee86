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
    Job job = job_at("triple", {0.1, 2.05}, {250, 170}, {6}, 1);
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

TEST_CASE("a pilot that found no tau is not taken for one that has to") {
    Job job = job_at("ssf", {0, 2.3}, {8, 8}, {100}, 1);
    job.schedule.equilibration = {100};
    const auto cache = make_pilot_cache();
    Simulation({job}, {}, cache).advance(Deadline::max());
    job.schedule.sampling = taus(20);
    job.schedule.measure_every = taus(0.1);
    Simulation second({job}, {}, cache);
    second.advance(Deadline::max());
    CHECK(second.take_series() == Finished({job}).series[0]);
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
    state[0] = std::byte{3};
    CHECK_THROWS_WITH(Simulation({job}, state), ContainsSubstring("newer"));
    state[0] = std::byte{2};
    job.seed = 2;
    CHECK_THROWS_AS(Simulation({job}, state), StateError);
}

TEST_CASE("the spins of a job that max_sweeps ends are those of its last sample") {
    const std::string name = GENERATE("worm", "ph");
    Job job = job_at(name, {0.2, 1.5}, {20, 20}, taus(1e5), 10);
    job.schedule.max_sweeps = Sweeps(3000);
    for (job.seed = 1; job.seed <= 6; ++job.seed) {
        const Finished run({job});
        REQUIRE(run.simulation.summary().sampling_capped);
        const Simulation restored({job}, run.simulation.state());
        CHECK(measure(unpack(job.point.shape, restored.packed_spins())) ==
              run.series[0].samples.back());
    }
}
