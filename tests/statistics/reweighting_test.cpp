#include "annni/statistics/reweighting.hpp"

#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

TEST_CASE("reweighting a long scan of two-level systems gives their exact energy") {
    constexpr int systems = 2000;
    constexpr int count = 40;
    const auto excited = [](double beta) { return 1 / (1 + std::exp(beta)); };
    Noise noise(5);
    std::vector<Reweighting::Run> runs;
    Blocks weights(16, count);
    Blocks histogram(16, 2 * systems);
    for (int run = 0; run < count; ++run) {
        const double beta = 0.1 * run;
        // A wrong mean spoils the first guess, and the result must not depend on that.
        runs.push_back({beta, 1.02 * systems * excited(beta)});
        const double weight = 1.0 / (1 + run % 3);
        for (int sample = 0; sample < 4000; ++sample) {
            const int energy = noise.successes(systems, excited(beta));
            weights[sample % 16][run] += weight;
            histogram[sample % 16][2 * energy] += weight;
            histogram[sample % 16][2 * energy + 1] += weight * energy;
        }
    }
    const Reweighting reweighting(runs, weights, histogram, 2);
    for (const double beta : {0.05, 1.234, 3.85}) {
        const Estimate energy =
            jackknife(on_each(reweighting.at(beta), [](auto sum) { return sum[1] / sum[0]; }));
        CAPTURE(beta, energy.value, energy.error);
        CHECK(std::abs(energy.value - systems * excited(beta)) < 3.5 * energy.error);
        // Neighbouring runs differ by up to 50.
        CHECK(energy.error < 0.7);
    }
}

}  // namespace
}  // namespace annni::testing
