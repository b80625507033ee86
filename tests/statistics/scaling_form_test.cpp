#include "annni/statistics/scaling_form.hpp"

#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

/// An error function, which no fitted form is, with its threshold at 2 and ν = 4/3.
double step_probability(int size, double x, double correction) {
    return std::erfc((x - 2) * std::pow(size, 0.75) + correction / size) / 2;
}

std::vector<ScanDatum> simulated_scan(Noise& noise, const std::vector<int>& sizes,
                                      double correction, int trials_per_block) {
    std::vector<ScanDatum> data;
    for (const int size : sizes) {
        for (int i = -4; i <= 4; ++i) {
            const double x = 2.004 + 0.015 * i;
            Blocks blocks(32, 2);
            for (int block = 0; block < blocks.count(); ++block) {
                blocks[block][0] = trials_per_block;
                blocks[block][1] =
                    noise.successes(trials_per_block, step_probability(size, x, correction));
            }
            data.push_back(
                {size, x, on_each(blocks.replicas(), [](auto sum) { return sum[1] / sum[0]; })});
        }
    }
    return data;
}

TEST_CASE("errors of the scaling form cover the truth, with a correction to scaling or none") {
    const double correction = GENERATE(0.0, 0.3, 3.0);
    const bool exact = GENERATE(true, false);
    Noise noise(2);
    Coverage threshold;
    Coverage nu;
    double mean_error = 0;
    constexpr int trials = 60;
    for (int trial = 0; trial < trials; ++trial) {
        const ScalingForm form =
            fit_scaling_form(simulated_scan(noise, {16, 32, 64, 128}, correction, 300),
                             {exact ? 0.5 : 0.4, exact})
                .value_or(ScalingForm{});
        threshold.add(form.threshold, 2);
        nu.add(form.nu, 4.0 / 3);
        mean_error += form.threshold.error / trials;
    }
    CAPTURE(correction, exact, mean_error);
    // They include what another fit would give, so they may cover more. 0.5 is 3 σ below 68%.
    CHECK(threshold.share() > 0.5);
    CHECK(nu.share() > 0.5);
    // They have to stay useful: a tenth of what the large correction does to the smallest size.
    CHECK(mean_error < 0.0023);
}

TEST_CASE("one size's zero and two sizes' crossing have honest errors") {
    Noise noise(3);
    Coverage zero;
    Coverage crossing;
    const double drift = 3.0 / 32 / std::pow(32, 0.75);
    const double crossing_drift = (3.0 / 64 - 3.0 / 32) / (std::pow(64, 0.75) - std::pow(32, 0.75));
    for (int trial = 0; trial < 600; ++trial) {
        const std::vector<ScanDatum> data = simulated_scan(noise, {32, 64}, 3, 100);
        zero.add(where_reached(std::span(data).first(9), 0.5), 2 - drift);
        crossing.add(where_crossed(std::span(data).first(9), std::span(data).last(9), 0.5),
                     2 - crossing_drift);
    }
    CHECK(zero.share() == zero.honest());
    CHECK(crossing.share() == crossing.honest());
}

TEST_CASE("two sizes give no scaling form, and a zero outside the scan is not extrapolated") {
    Noise noise(4);
    const std::vector<ScanDatum> data = simulated_scan(noise, {32, 64}, 0, 300);
    CHECK_FALSE(fit_scaling_form(data, {0.5, true}));
    CHECK_FALSE(where_reached(std::span(data).first(4), 0.5).known());
}

}  // namespace
}  // namespace annni::testing
