#include "annni/statistics/agreement.hpp"

#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

TEST_CASE("sound chains agree, even short ones") {
    const int length = GENERATE(200, 5000);
    Noise noise(6);
    int alarms = 0;
    for (int trial = 0; trial < 200; ++trial) {
        const Agreement agreement(noise.chains(0.9, length, 4));
        alarms += agreement.drifts() || agreement.differ(std::vector{0, 1, 2, 3}, 1e-4) ? 1 : 0;
    }
    CHECK(alarms <= 2);
}

TEST_CASE("a stuck chain and an initial transient are noticed") {
    Chains chains = Noise(7).chains(0.9, 10'000, 4);
    SECTION("one chain is off by ten errors of its mean") {
        std::for_each(chains.values.begin(), chains.values.begin() + 10'000,
                      [](double& x) { x += 0.44; });
        CHECK(Agreement(chains).differ(std::vector{0, 1, 2, 3}, 1e-4));
        CHECK_FALSE(Agreement(chains).drifts());
    }
    SECTION("all chains relax from one start") {
        for (std::size_t i = 0; i < chains.values.size(); ++i) {
            chains.values[i] += 5 * std::exp(-0.01 * (i % 10'000));
        }
        CHECK(Agreement(chains).drifts());
        CHECK_FALSE(Agreement(chains).differ(std::vector{0, 1, 2, 3}, 1e-4));
    }
}

}  // namespace
}  // namespace annni::testing
