#include "running.hpp"
#include "simulation/cost/probe.hpp"

using namespace annni;
using namespace annni::testing;

namespace {

/// Stands for a machine that takes 10 ns a site, and next to nothing for all else.
Summary finished_with_tau(const Job& job, double tau, const std::string& update = "") {
    return {.phase = Phase::finished,
            .samples = job.schedule.samples(),
            .pilot_tau = Sweeps(tau),
            .ns_per_site = 10,
            .elapsed = Seconds(1e-8 * job.point.shape.sites() * tau *
                               (job.schedule.sampling.amount + 300)),
            .fraction_done = 1,
            .chosen = update};
}

Job in_taus(const std::string& algorithm, int side, double temperature = 2) {
    return job_at(algorithm, {0.1, temperature}, {side, side}, taus(10'000), 1);
}

}  // namespace

TEST_CASE("a job that ran costs what it took, and raised sampling only the rest") {
    Job job = in_taus("ssf", 64);
    const Summary summary = finished_with_tau(job, 500);
    CostModel model;
    CHECK_FALSE(model.estimate(job).measured);
    model.learn(job, summary);
    CHECK(model.estimate(job).measured);
    CHECK(model.estimate(job).total().count() == Approx(summary.elapsed.count()).epsilon(1e-3));
    CHECK(model.estimate(job, summary).total() == Seconds(0));

    job.schedule.sampling.amount *= 3;
    const double sweep = 1e-8 * 64 * 64;
    CHECK(model.estimate(job, summary).total().count() ==
          Approx(20'000 * 500 * sweep).epsilon(1e-3));
    job.schedule.max_sweeps = Sweeps(6e6);
    CHECK(model.estimate(job, summary).total().count() == Approx(1e6 * sweep).epsilon(1e-3));
}

TEST_CASE("tau grows as smaller lattices show, at each temperature by itself") {
    CostModel model;
    for (const int side : {8, 16, 32, 64}) {
        const Job critical = in_taus("ssf", side, 2.05);
        const Job hot = in_taus("ssf", side, 3);
        model.learn(critical, finished_with_tau(critical, 0.1 * side * side));
        model.learn(hot, finished_with_tau(hot, 5));
    }
    // The slope is drawn a little towards the nominal 2.17, which is far off for the hot ones.
    CHECK(model.rates(in_taus("ssf", 256, 2.05)).tau.value == Approx(6554).epsilon(0.1));
    CHECK(model.rates(in_taus("ssf", 256, 3)).tau.value == Approx(5).epsilon(0.6));
    CHECK(model.rates(in_taus("ssf", 48, 2.06)).tau.value == Approx(230).epsilon(0.1));
    CHECK_FALSE(model.estimate(in_taus("ssf", 256, 3)).measured);
    // Another algorithm has a τ of its own.
    CHECK(model.rates(in_taus("worm", 64, 2.05)).tau ==
          CostModel().rates(in_taus("worm", 64, 2.05)).tau);
}

TEST_CASE("auto is expected to choose as it did at the nearest point") {
    CostModel model;
    for (const auto& [temperature, update] : {std::pair(2.0, "ph"), std::pair(3.0, "worm")}) {
        const Job job = in_taus("auto", 32, temperature);
        model.learn(job, finished_with_tau(job, 4, update));
    }
    CHECK(model.rates(in_taus("auto", 48, 2.1)).update->name == "ph");
    CHECK(model.rates(in_taus("auto", 48, 2.9)).update->name == "worm");

    // The candidates of an unfinished pilot take turns, so the one that ran last means nothing.
    const Job unfinished = in_taus("auto", 48, 2.1);
    model.learn(unfinished, Finding{.update = &update_kind("triple"), .pilot = Seconds(1)});
    CHECK(model.rates(unfinished).update->name == "ph");
}

TEST_CASE("samples cost at least a step each, however short tau is") {
    const Job job = job_at("metropolis", {0.1, 9}, {512, 512}, taus(1000), 0.1);
    CostModel model;
    model.learn(job, Finding{.update = &update_kind("metropolis"),
                             .tau = Sweeps(0.5),
                             .pilot = Seconds(1),
                             .sweep = Seconds(1)});
    CHECK(model.estimate(job).chain.count() == Approx(10'000).epsilon(0.01));
}

TEST_CASE("the jobs of a ladder share its time") {
    const std::vector<Job> ladder = ladder_of(in_taus("ssf", 32), {2, 2.1, 2.2, 2.3});
    Summary summary = finished_with_tau(ladder[0], 100);
    summary.elapsed *= 4;
    CostModel model;
    Seconds total{0};
    for (const Job& job : ladder) {
        model.learn(job, summary);
    }
    for (const Job& job : ladder) {
        total += model.estimate(job).total();
    }
    CHECK(total.count() == Approx(summary.elapsed.count()).epsilon(1e-3));

    // Threads that shared the ladder shorten its wall time, and not its cost.
    summary.elapsed /= 4;
    CostModel shared;
    shared.learn(ladder[0], summary);
    CHECK(4 * shared.estimate(ladder[0]).total() > 0.95 * total);
}

TEST_CASE("a probe finds the update, the tau and the sweeps of the run itself") {
    const std::string algorithm = GENERATE("auto", "ssf", "metropolis", "ph");
    const Job job = job_at(algorithm, {0.1, 2.1}, {12, 12}, taus(300), 0.1);
    CostModel model;
    model.learn(job, probe_pilot(job, model.rates(job), {.cpu_time = Seconds(HUGE_VAL)}));
    const Rates rates = model.rates(job);
    const Summary run = Finished({job}).simulation.summary();
    CHECK(model.estimate(job).measured);
    CHECK(rates.update->name == run.chosen);
    CHECK(rates.tau.value == Approx(run.pilot_tau.value));
    // The pilot knows the mean size of a cluster to a few per cent.
    CHECK(sample_spacing(job, rates).value ==
          Approx(run.sweeps_per_sample(job.point.shape).value).epsilon(0.1));
}

TEST_CASE("a pilot that a probe cannot finish counts as a guess") {
    const Job job = in_taus("ssf", 256, 2.05);
    CostModel model;
    model.learn(job, probe_pilot(job, model.rates(job), {.cpu_time = Seconds(0)}));
    CHECK_FALSE(model.estimate(job).measured);
    CHECK(model.rates(job).tau > Sweeps(1000));
}

TEST_CASE("stand-ins keep short sides, and end before they take much memory") {
    const auto shapes = [](Shape shape) {
        std::vector<std::string> names;
        for (const Job& job : stand_ins(job_at("ssf", {0.1, 2}, shape, taus(1), 1))) {
            names.push_back(to_string(job.point.shape));
        }
        return names;
    };
    CHECK(shapes({20, 10, 4}) ==
          std::vector<std::string>{"8x8x4", "12x10x4", "16x10x4", "20x10x4"});
    CHECK(shapes({6, 6}) == std::vector<std::string>{"6x6"});
    CHECK(shapes({16384, 16384}).back() == "2048x2048");
}
