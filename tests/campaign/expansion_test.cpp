#include <algorithm>
#include <tuple>

#include "campaign/inputs.hpp"

using namespace annni;

TEST_CASE("keys that are left out take their defaults") {
    const Campaign campaign = parse_campaign(one_job, "inputs/first.try.yaml");
    const Job expected = {
        .point = {.algorithm = "auto", .kappa = 0.1, .temperature = 2, .shape = {8, 8}},
        .start = Start::ordered,
        .seed = 1,
        .schedule = {.equilibration = {20, Length::Unit::tau},
                     .sampling = {1000, Length::Unit::tau},
                     .measure_every = {0.1, Length::Unit::tau},
                     .max_sweeps = Sweeps(1e8)}};
    CHECK(campaign.jobs == std::vector{expected});
    CHECK(campaign.archive == "first.try.h5");
    CHECK(campaign.checkpoint_every.count() == 600);
    CHECK_FALSE(campaign.time_limit);
    CHECK(campaign.warnings.empty());
    CHECK(jobs_of(one_job + "sampling: 500").front().schedule.samples() == Samples(500));
}

TEST_CASE("every key reaches the job") {
    const Campaign campaign = campaign_of(
        "algorithm: modified-wolff\nkappa: -0.2\ntemperature: 3\nshape: 12x8x4\nseed: 7\n"
        "alpha: 1.5\nequilibration: 5 tau\nsampling: 1e4\nmeasure_every: 2 sweeps\n"
        "max_sweeps: 1e6\nstart: random\npercolation: nearest\nbond_alpha: [2, 1]\n"
        "structure_factor: true\ntempering: false\narchive: out/a.h5\ncheckpoint_every: 30 s\n"
        "time_limit: 23:30:00\n");
    const Job expected = {.point = {"modified-wolff", -0.2, 3, {12, 8, 4}, 1.5},
                          .start = Start::random,
                          .seed = 7,
                          .schedule = {{5, Length::Unit::tau}, {1e4}, {2}, Sweeps(1e6)},
                          .extras = {BondRule::nearest, {1, 2}, true}};
    CHECK(campaign.jobs == std::vector{expected});
    CHECK(campaign.archive == "out/a.h5");
    CHECK(campaign.checkpoint_every.count() == 30);
    CHECK(campaign.time_limit == Seconds(84600));
}

TEST_CASE("a campaign is the ordered union of its scans' combinations") {
    const std::vector<Job> jobs = jobs_of(
        "algorithm: [tm, ssf, modified-wolff]\nalpha: [auto, 1.2]\nkappa: [0.2, 0.1]\n"
        "temperature: 2\nL: [16, 8, 8]\nseed: {from: 1, to: 3}\nstart: both\n"
        "scans:\n  - {}\n  - {algorithm: [ssf, jcs], kappa: -0.1}\n  - {L: 8, seed: 2}\n");
    CHECK(jobs.size() == (4 * 2 + 2) * 2 * 3 * 2);
    const auto out_of_order = [](const Job& a, const Job& b) {
        return std::tie(a.point, a.start, a.seed) >= std::tie(b.point, b.start, b.seed);
    };
    CHECK(std::ranges::adjacent_find(jobs, out_of_order) == jobs.end());
}

TEST_CASE("a range gives the same jobs as the list that a person would type") {
    const std::string rest = "temperature: 2\nL: 8\nkappa: ";
    const std::vector<Job> listed = jobs_of(rest + "[0.1, 0.2, 0.3]");
    for (const char* range : {"{from: 0.1, to: 0.3, step: 0.1}", "{from: 0.3, to: 0.1, count: 3}",
                              "[0.3, {from: 0.1, to: 0.2, step: 0.1}]"}) {
        CHECK(jobs_of(rest + range) == listed);
    }
}

TEST_CASE("a scan's lattice replaces the inherited one, whichever key gives it") {
    const std::string model = "kappa: 0\ntemperature: 2\n";
    CHECK(jobs_of(model + "L: 6\ndimension: 3\nscans: [{}, {shape: 8x4}, {dimension: 1}]") ==
          jobs_of(model + "shape: [6, 6x6x6, 8x4]"));
    CHECK(jobs_of(model + "shape: 8x4\nscans: [{L: 6}]") == jobs_of(model + "shape: 6x6"));
}

TEST_CASE("critical is Onsager's temperature at kappa zero, and a typed equal stays a number") {
    const Job job = jobs_of("kappa: 0\ntemperature: critical\nL: 8").front();
    CHECK(job.point.temperature == 2.269185);
    CHECK(job.critical);
    const std::vector<Job> both = jobs_of("kappa: 0\ntemperature: [critical, 2.269185]\nL: 8");
    REQUIRE(both.size() == 1);
    CHECK_FALSE(both.front().critical);
}

TEST_CASE("each scan's temperatures make a ladder of their own") {
    const std::vector<Job> jobs = jobs_of(
        "kappa: 0.6\nL: 8\ntempering: true\n"
        "scans: [{temperature: [2, 1]}, {temperature: [1, 3]}, {temperature: 1, tempering: no}]");
    std::vector<std::pair<double, std::vector<double>>> found;
    found.reserve(jobs.size());
    for (const Job& job : jobs) {
        found.emplace_back(job.point.temperature, job.point.ladder);
    }
    CHECK(found == decltype(found){{1, {}}, {1, {1, 2}}, {1, {1, 3}}, {2, {1, 2}}, {3, {1, 3}}});
}

TEST_CASE("scans with other bonds may inherit bond_alpha") {
    const std::vector<Job> jobs =
        jobs_of(one_job + "bond_alpha: 1\nscans: [{percolation: nearest}, {seed: 2}]");
    CHECK(jobs.at(0).extras == Extras{BondRule::nearest, {1}});
    CHECK(jobs.at(1).extras == Extras{});
}

TEST_CASE("a job's setting is traced to its line") {
    const Campaign campaign = campaign_of(
        one_job + "equilibration: 50 tau\nscans:\n  - {seed: 2, Equilibration: 1e3}\n  - {}\n");
    CHECK(campaign.place(0, "equilibration") == "scan.yaml:4: equilibration: \"50 tau\"");
    CHECK(campaign.place(1, "equilibration") == "scan.yaml:6: Equilibration: \"1e3\"");
    CHECK(campaign.place(1, "max_sweeps") == "scan.yaml: max_sweeps (not given)");
}

TEST_CASE("what may not be meant gets one warning with its line") {
    const std::pair<std::string, std::string> cases[] = {
        {"kappa: [0.5, 0.6, 0.7]\ntemperature: 1\nL: [8, 10]",
         "scan.yaml:3: L: \"10\" gives a side"},
        {"L: 8\ntemperature: 1\nkappa: 0,1", "3: kappa: \"0,1\" is read with a decimal comma"},
        {one_job + "seed: {from: 1, to: 4, step: 2}", "ends at 3"},
        {one_job + "algorithm: triple\nsampling: 90\nmeasure_every: 1.5", "whole sweeps"}};
    for (const auto& [text, words] : cases) {
        const std::vector<std::string> warnings = campaign_of(text).warnings;
        REQUIRE(warnings.size() == 1);
        CHECK_THAT(warnings.front(), ContainsSubstring(words));
    }
    CHECK(campaign_of("kappa: 0.5\ntemperature: 1\nL: 10").warnings.empty());
}
