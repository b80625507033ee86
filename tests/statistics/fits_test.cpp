#include "annni/statistics/power_law.hpp"
#include "annni/statistics/reweighting.hpp"
#include "annni/statistics/scaling_form.hpp"
#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

template <class Function>
std::vector<AtSize> at_sizes(Function time, double relative_error) {
    std::vector<AtSize> data;
    for (const int size : {8, 16, 32, 64, 128}) {
        data.push_back({size, time(size) * Estimate{1, relative_error}});
    }
    return data;
}

TEST_CASE("68% of fitted exponents and prefactors lie within their error") {
    Noise noise(1);
    Coverage exponent;
    Coverage prefactor;
    for (int trial = 0; trial < 2000; ++trial) {
        const PowerLaw fit = fit_power_law(at_sizes(
            [&](int size) { return 0.3 * std::pow(size, 2.17) * (1 + 0.03 * noise.gaussian()); },
            0.03));
        exponent.add(fit.exponent, 2.17);
        prefactor.add(fit.prefactor, 0.3);
    }
    CHECK(exponent.share() == exponent.honest());
    CHECK(prefactor.share() == prefactor.honest());
}

TEST_CASE("a power law drops the small sizes that spoil it") {
    const PowerLaw fit =
        fit_power_law(at_sizes([](int size) { return size == 8 ? 200 : size * size; }, 0.01));
    CHECK(fit.smallest_size == 16);
    CHECK(fit.exponent.value == Approx(2));
    CHECK(fit.acceptable);
}

TEST_CASE("an exponential grows faster than a power, and a power with an offset does not") {
    const std::vector<AtSize> exponential =
        at_sizes([](int size) { return std::exp(size / 20.0); }, 0.05);
    CHECK(grows_faster_than_power(exponential));
    CHECK_FALSE(fit_power_law(exponential).acceptable);
    CHECK(local_exponent(exponential[0], exponential[1]).value == Approx(0.4 / std::log(2)));
    CHECK_FALSE(
        grows_faster_than_power(at_sizes([](int size) { return 10 + size * size; }, 0.001)));
}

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
