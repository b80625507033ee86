#include "farm/progress/forecast.hpp"

#include "catch.hpp"
#include "farm/progress/allocation.hpp"

using namespace annni;

namespace {

/// 10⁶ sweeps in 100 samples, beside which all else costs next to nothing.
Job million_sweeps(int side, double temperature = 2) {
    return {.point = {"ssf", 0.1, temperature, {side, side}},
            .schedule = {.equilibration = {0}, .sampling = {1e6}, .measure_every = {1e4}}};
}

/// What that job reports at 10 ns a site.
Summary after_samples(const Job& job, int samples) {
    return {.phase = samples == 100 ? Phase::finished : Phase::sampling,
            .samples = Samples(samples),
            .ns_per_site = 10,
            .elapsed = Seconds(1e-4 * samples * job.point.shape.sites()),
            .fraction_done = samples / 100.0};
}

/// That many seeds of a job, at a given speed.
Allocation allocation_for(const Job& job, int seeds, Seconds sweep) {
    CostModel model;
    model.learn(job, Finding{.update = &update_kind(job.point.algorithm), .sweep = sweep});
    std::vector<UnitProgress> units;
    for (int seed = 0; seed < seeds; ++seed) {
        add_unit(units, job, {});
    }
    return {units, Forecast(units, model)};
}

}  // namespace

TEST_CASE("a forecast takes the pace of the jobs that have begun for those that have not") {
    const Job small = million_sweeps(10);
    const Job large = million_sweeps(100);
    std::vector<UnitProgress> units;
    add_unit(units, large, {});
    CHECK_FALSE(Forecast::of(units).time_left(1));

    add_unit(units, large, after_samples(large, 75));
    add_unit(units, small, after_samples(small, 100));
    add_unit(units, million_sweeps(100, 2.5), {});
    const Forecast forecast = Forecast::of(units);
    // The 1% is for pilots and samples.
    const auto about = [](double value) { return Approx(value).epsilon(0.01); };
    CHECK(forecast.remaining[0].count() == about(100));
    CHECK(forecast.remaining[1].count() == about(25));
    CHECK(forecast.remaining[2].count() == 0);
    CHECK(forecast.remaining[3].count() == about(100));
    CHECK(forecast.fraction_done == about(76 / 301.0));
    CHECK(forecast.time_left(1).value_or(Seconds(0)).count() == about(225));
    CHECK(forecast.time_left(100).value_or(Seconds(0)).count() == about(100));
}

TEST_CASE("the seeds of a point pay for one pilot") {
    const Job job{.point = {"ssf", 0.1, 2, {16, 16}}};
    std::vector<UnitProgress> units;
    for (int seed = 0; seed < 5; ++seed) {
        add_unit(units, job, {});
    }
    const Cost one = CostModel().estimate(job);
    CHECK(one.pilot > 0.1 * one.chain);
    CHECK(Forecast::of(units).total.count() == Approx((one.pilot + 5 * one.chain).count()));
}

TEST_CASE("a sample of many points gives their total, and never misses a dear one") {
    std::vector<UnitProgress> units;
    add_unit(units, million_sweeps(10, 1), after_samples(million_sweeps(10, 1), 100));
    double expected = 0;
    for (int point = 0; point < 3000; ++point) {
        const int side = point == 1234 ? 1000 : 10 * (1 + point % 3);
        add_unit(units, million_sweeps(side, 2 + 1e-3 * point), {});
        expected += 0.01 * side * side;
    }
    const Forecast forecast = Forecast::of(units, 100);
    CHECK(forecast.total.count() == Approx(expected).epsilon(0.02));
    CHECK(forecast.alone[1235].pilot > Seconds(0));
}

TEST_CASE("an allocation has the cores to end in an hour, but none that would idle") {
    const Job job = million_sweeps(32);
    const Allocation short_jobs = allocation_for(job, 950, Seconds(6e-5));
    CHECK(short_jobs.tasks * short_jobs.threads == 16);
    CHECK(short_jobs.expected.count() == Approx(950 * 60 / 16.0).epsilon(0.01));
    CHECK(short_jobs.sbatch_lines() ==
          "#SBATCH --ntasks=2\n#SBATCH --cpus-per-task=8\n#SBATCH --mem-per-cpu=64M\n"
          "#SBATCH --time=02:04:00\n");

    const Allocation long_jobs = allocation_for(job, 3, Seconds(0.1));
    CHECK(long_jobs.tasks * long_jobs.threads == 3);
    CHECK(long_jobs.needs_requeue);
    CHECK_THAT(long_jobs.sbatch_lines(), ContainsSubstring("--time=24:00:00"));
}

TEST_CASE("a long job that threads can share gets a rank of its own, and its memory") {
    Job job = million_sweeps(8192);
    job.point.algorithm = "metropolis";
    const Allocation allocation = allocation_for(job, 2, Seconds(0.064));
    CHECK(allocation.tasks == 2);
    CHECK(allocation.threads == 8);
    CHECK(allocation.expected.count() == Approx(1e4).epsilon(0.01));
    CHECK(allocation.unit_memory > 16.0 * 8192 * 8192);
}
