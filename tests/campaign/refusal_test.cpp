#include <fmt/format.h>
#include <fmt/ranges.h>

#include "campaign/inputs.hpp"

using namespace annni;

TEST_CASE("a bad key or value is refused with its line, as typed, and a remedy") {
    check_refusals(
        {{one_job + "temprature: 2", 4, {"\"temprature\"; did you mean \"temperature\"?"}},
         {one_job + "scans:\n- {}\n- {seeds: 2}", 6, {"did you mean \"seed\"?"}},
         {one_job + "seed: {from: 1, too: 2}", 4, {"did you mean \"to\"?"}},
         {one_job + "algorithm: swendson-wang", 4, {"did you mean \"swendsen-wang\"?"}},
         {one_job + "scans: [{archive: a.h5}]", 4, {"out of scans"}},
         {one_job + "scans: [3]", 4, {"is not a scan"}},
         {"kappa: 0\nL: 8", 1, {"\"temperature\" is missing"}},
         {"kappa: 0\ntemperature: 1\nscans:\n- {L: 8}\n- {}", 5, {"\"L\" is missing"}},
         {"kappa: 0\nL: 8\ntemperature: 0.0", 3, {"temperature: \"0.0\"", "positive"}},
         {"kappa: 0\nL: 8\ntemperature:\n- 1\n- -1e0", 5, {"temperature: \"-1e0\""}},
         {"kappa: 0\nL: 8\ntemperature: Tc", 3, {"\"critical\""}},
         {"L: 8\ntemperature: 1\nkappa: .nan", 3, {"kappa: \".nan\" is not a number"}},
         {"L: 8\ntemperature: 1\nkappa: 1e3", 3, {"from -100 to 100"}},
         {"L: 8\ntemperature: 1\nkappa: {from: 0, to: 1}", 3, {"step or count"}},
         {"kappa: 0\ntemperature: 1\nL: [8, 4]", 3, {"L: \"4\"", "at least 5"}},
         {"kappa: 0\ntemperature: 1\nshape: 8x2", 3, {"shape: \"8x2\"", "at least 3"}},
         {"kappa: 0\ntemperature: 1\nshape: 8x1", 3, {"too short"}},
         {"kappa: 0\ntemperature: 1\nshape: 8x8\ndimension: 3", 3, {"contradicts dimension"}},
         {one_job + "shape: 8x8", 4, {"both set the lattice"}},
         {one_job + "dimension: 4", 4, {"from 1 to 3"}},
         {one_job + "seed: -1", 4, {"from 0 to"}},
         {one_job + "seed: {from: 1, to: 2, count: 3}", 4, {"1.5", "whole number"}},
         {one_job + "alpha: 0", 4, {"positive"}},
         {one_job + "sampling: 10 min", 4, {"20 tau"}},
         {one_job + "sampling: [1, 2]", 4, {"single value"}},
         {one_job + "max_sweeps: 9 tau", 4, {"give sweeps"}},
         {one_job + "tempering: maybe", 4, {"true, false"}},
         {one_job + "time_limit: 10:30", 4, {"time_limit: \"10:30\"", "23:30:00"}},
         {one_job + "archive: $SCRATCH/a.h5", 4, {"--archive"}},
         {one_job + "archive: results/", 4, {"does not name a file"}}});
}

TEST_CASE("keys that cannot go together are refused with the alternative") {
    const std::string plane = "L: 8\ntemperature: 2\n";
    const std::string critical = "L: 8\ntemperature: critical\n";
    check_refusals(
        {{one_job + "algorithm: [ssf, JCS]",
          4,
          {"\"JCS\"", "kappa 0.1 (line 1)", "negative", "ph"}},
         {one_job + "algorithm: worm\ndimension: 3", 4, {"8x8x8", "use"}},
         {plane + "kappa: -0.6\nalgorithm: triple", 4, {"-0.5", "use"}},
         {one_job + "percolation: jcs", 4, {"kappa: \"0.1\" on line 1", "ph"}},
         {plane + "kappa: -0.6\npercolation: triple", 4, {"-0.5", "jcs"}},
         {critical + "kappa: 0.49", 2, {"\"0.49\" on line 3", "0.48", "as a number"}},
         {critical + "kappa: 0\ndimension: 3", 2, {"two dimensions"}},
         {critical + "kappa: 0\ndimension: 1", 2, {"two dimensions"}},
         {one_job + "percolation: nearest", 4, {"add bond_alpha"}},
         {one_job + "percolation: ph\nbond_alpha: 1", 5, {"percolation: nearest"}},
         {one_job + "tempering: true", 4, {"only one"}},
         {"kappa: 0\nL: 8\ntemperature: [2, critical]\ntempering: on", 3, {"ladder"}},
         {one_job + "measure_every: 10", 4, {"is in sweeps", "1000 tau"}},
         {one_job + "sampling: 5\nmeasure_every: 10", 5, {"0.5 samples"}},
         {one_job + "algorithm: metropolis\nsampling: 5\nmeasure_every: 0.5", 6, {"at least 1"}},
         {one_job + "sampling: 100\nscans:\n- {}\n- {sampling: 200}",
          7,
          {"sampling: \"200\"", "scan.yaml:4: sampling: \"100\"", "scans 1 and 2",
           "8x8, seed 1"}}});
    CHECK(jobs_of(one_job + "algorithm: ssf\nsampling: 5\nmeasure_every: 0.5").size() == 1);
}

TEST_CASE("an input past a limit is refused before it is expanded") {
    std::string multiplying = one_job + "scans:\n- {seed: &a0 [1, 2]}\n";
    for (int level = 1; level < 12; ++level) {
        const std::vector<std::string> aliases(30, fmt::format("*a{}", level - 1));
        multiplying += fmt::format("- {{seed: &a{} [{}]}}\n", level, fmt::join(aliases, ", "));
    }
    check_refusals({{one_job + "seed: {from: 1, to: 1e15}", 4, {"limit"}},
                    {one_job + "seed: {from: 1, to: 1e4}\nscans:\n- {L: {from: 5, to: 200}}",
                     6,
                     {"1960000 jobs"}},
                    {one_job + "seed: [&r {from: 1, to: 1e6}, *r]", 4, {"limit of 2000000 values"}},
                    {one_job + "seed: " + std::string(5000, '['), 4, {"nested"}},
                    {multiplying, 6, {"single value"}},
                    {one_job + "sampling: 1e11", 4, {"limit"}},
                    {"kappa: 0\ntemperature: 1\nL: 2e9\ndimension: 3", 3, {"limit", "sites"}}});
    CHECK_THROWS_WITH(campaign_of(one_job + std::string(1 << 20, '\n')),
                      ContainsSubstring("limit of 512 KiB"));
}
