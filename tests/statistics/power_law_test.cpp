#include "annni/statistics/power_law.hpp"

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
    CHECK(fit.range.smallest_size == 16);
    CHECK(fit.exponent.value == Approx(2));
    CHECK(fit.range.acceptable());
}

TEST_CASE("an exponential grows faster than a power, and a power with an offset does not") {
    const std::vector<AtSize> exponential =
        at_sizes([](int size) { return std::exp(size / 20.0); }, 0.05);
    CHECK(grows_faster_than_power(exponential));
    CHECK_FALSE(fit_power_law(exponential).range.acceptable());
    CHECK(local_exponent(exponential[0], exponential[1]).value == Approx(0.4 / std::log(2)));
    CHECK_FALSE(
        grows_faster_than_power(at_sizes([](int size) { return 10 + size * size; }, 0.001)));
}

}  // namespace
}  // namespace annni::testing
