#include <numeric>

#include "annni/statistics/relaxation.hpp"
#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

double exact_tau_int(double phi) {
    return (1 + phi) / (2 * (1 - phi));
}

Relaxation relaxation_of(Chains chains) {
    const std::int64_t samples = chains.ends.back();
    const Autocorrelation autocorrelation(std::move(chains));
    return relaxation(autocorrelation,
                      independent_blocks(samples, autocorrelation.integrated().tau_int));
}

/// The textbook sum over pairs within each chain.
double plain_covariance(const Chains& chains, int lag) {
    const std::vector<double>& x = chains.values;
    const double mean = std::accumulate(x.begin(), x.end(), 0.0) / std::ssize(x);
    double sum = 0;
    double pairs = 0;
    std::int64_t begin = 0;
    for (const std::int64_t end : chains.ends) {
        for (std::int64_t i = begin; i + lag < end; ++i, ++pairs) {
            sum += (x[i] - mean) * (x[i + lag] - mean);
        }
        begin = end;
    }
    return sum / pairs;
}

TEST_CASE("the jackknife error of a mean is the textbook one") {
    Blocks blocks(4, 2);
    for (int block = 0; block < 4; ++block) {
        blocks.add(block, std::vector<double>{1, 1.0 * block * block});
    }
    const Estimate mean =
        jackknife(on_each(blocks.replicas(), [](auto sum) { return sum[1] / sum[0]; }));
    CHECK(mean.value == 3.5);
    CHECK(mean.error == Approx(std::sqrt(49.0 / 3 / 4)));
    CHECK_FALSE(jackknife(blocks.merged(1).replicas(), 1).known());
}

TEST_CASE("C(t) is the plain sum over pairs, and never pairs two chains") {
    Chains chains = Noise(1).chains(0.95, 3001);
    chains.ends = {1, 18, 700, 3001};
    const Autocorrelation autocorrelation(chains);
    const Replicas c = autocorrelation.replicas(8);
    const auto plain = [&](int lag) {
        return plain_covariance(chains, lag) / plain_covariance(chains, 0);
    };
    // The correction for the subtracted mean scales 1 − C by one factor.
    const double factor = (1 - c[0][1]) / (1 - plain(1));
    CHECK(1 / factor - 1 == Approx(2 * autocorrelation.integrated().tau_int / 3001).epsilon(0.2));
    for (int i = 0; i < 64; ++i) {
        const int lag = static_cast<int>(autocorrelation.lags()[i]);
        CAPTURE(lag);
        // From 32 on, C is averaged over neighbouring lags.
        CHECK((1 - c[0][i]) / factor == Approx(1 - plain(lag)).margin(lag < 32 ? 1e-12 : 0.01));
    }
}

TEST_CASE("tau_int is right for white, alternating, fast and slow series") {
    const double phi = GENERATE(0.0, -0.8, 0.8, 0.99);
    const Estimate tau_int = relaxation_of(Noise(2).chains(phi, 1'000'000)).tau_int;
    CAPTURE(phi, tau_int.value, tau_int.error);
    CHECK(std::abs(tau_int.value - exact_tau_int(phi)) < 3 * tau_int.error);
    CHECK(tau_int.error < 0.08 * std::max(0.5, exact_tau_int(phi)));
}

TEST_CASE("a weak, slow tail counts in tau_int, and in the length that a run needs") {
    const auto [weight, phi] =
        GENERATE(table<double, double>({{0.02, 0.995}, {0.05, 0.98}, {0.01, 0.999}}));
    Noise noise(6);
    Chains chains = noise.chains(0.5, 2'000'000);
    std::ranges::transform(chains.values, noise.correlated(phi, 2'000'000), chains.values.begin(),
                           [share = weight](double fast, double slow) {
                               return std::sqrt(1 - share) * fast + std::sqrt(share) * slow;
                           });
    const double exact = (1 - weight) * exact_tau_int(0.5) + weight * exact_tau_int(phi);
    const Estimate tau_int = relaxation_of(chains).tau_int;
    CAPTURE(weight, phi, exact, tau_int.value, tau_int.error);
    CHECK(std::abs(tau_int.value - exact) < 3 * tau_int.error);
    CHECK(tau_int.error < 0.12 * exact);
    CHECK(integrated_time(chains.values).memory() > 0.3 * exact_tau_int(phi));
}

TEST_CASE("a series that alternates for long has its tiny tau_int") {
    const double phi = GENERATE(-0.95, -0.99, -0.998);
    const Estimate tau_int = relaxation_of(Noise(7).chains(phi, 400'000)).tau_int;
    CAPTURE(phi, tau_int.value, tau_int.error);
    CHECK(std::abs(tau_int.value - exact_tau_int(phi)) < 3 * tau_int.error);
    CHECK(tau_int.error < 0.3 * exact_tau_int(phi));
}

void check_coverage(double phi, int length, int chains, int trials) {
    Noise noise(3);
    Coverage tau_int;
    Coverage tau;
    for (int trial = 0; trial < trials; ++trial) {
        const Relaxation decay = relaxation_of(noise.chains(phi, length, chains));
        tau_int.add(decay.tau_int, exact_tau_int(phi));
        tau.add(decay.tau, -1 / std::log(phi));
    }
    CAPTURE(phi, length, chains);
    CHECK(tau_int.share() == tau_int.honest());
    CHECK(tau.share() == tau.honest());
}

TEST_CASE("68% of the times of AR(1) series lie within their error") {
    check_coverage(0.9, 10'000, 1, 500);
}

TEST_CASE("68% of the times lie within their error, at any spacing and with several chains",
          "[slow]") {
    check_coverage(0.6, 10'000, 1, 1500);
    check_coverage(0.9, 2'500, 8, 1500);
    check_coverage(0.98, 100'000, 1, 600);
}

TEST_CASE("two times at once give a stretched exponential, and a wave gives a poor fit") {
    Noise noise(4);
    Chains chains = noise.chains(0.9, 400'000);
    std::ranges::transform(chains.values, noise.correlated(0.98, 400'000), chains.values.begin(),
                           std::plus());
    const Relaxation mixed = relaxation_of(chains);
    CHECK(mixed.stretch.value < 1 - 5 * mixed.stretch.error);
    CHECK_FALSE(mixed.poor_fit);

    for (std::size_t i = 0; i < chains.values.size(); ++i) {
        chains.values[i] += 1.2 * std::sin(0.7 * i);
    }
    CHECK(relaxation_of(chains).poor_fit);
}

TEST_CASE("a series that is constant, tiny or only a trend has no times") {
    std::vector<double> trend(1000);
    std::iota(trend.begin(), trend.end(), 0);
    for (const std::vector<double>& series :
         {std::vector<double>(1000, 0.1), {}, {1}, {1, 2}, {1, 2, 4}}) {
        CHECK_FALSE(integrated_time(series).window_closed);
        const Relaxation decay = relaxation_of({series, {std::ssize(series)}});
        CHECK_FALSE(decay.tau_int.known());
        CHECK_FALSE(decay.tau.known());
    }
    CHECK_FALSE(long_enough(1000, integrated_time(trend)));
}

TEST_CASE("a run of 30 tau is seldom taken for a long one") {
    Noise noise(5);
    int passed = 0;
    for (int trial = 0; trial < 400; ++trial) {
        passed += long_enough(285, integrated_time(noise.correlated(0.9, 285))) ? 1 : 0;
    }
    CHECK(passed < 20);
}

}  // namespace
}  // namespace annni::testing
