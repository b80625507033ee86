#include "annni/statistics/tails.hpp"

#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

TEST_CASE("smooth tails restore the scatter of a moment whose extreme values are missing") {
    // The quantiles of an exponential distribution, for which x² has a variance of 20.
    constexpr int count = 1000;
    std::vector<double> values;
    double mean = 0;
    double mean_square = 0;
    for (int i = 0; i < count; ++i) {
        const double x = values.emplace_back(std::min(-std::log((i + 0.5) / count), 5.0));
        mean += x * x / count;
        mean_square += x * x * x * x / count;
    }
    const double seen = std::sqrt(mean_square - mean * mean);
    REQUIRE(seen < 0.85 * std::sqrt(20));
    const double growth =
        growth_with_smooth_tails(values, 100, {.lowest = 0}, [](double x) { return x * x; });
    CHECK(seen * growth == Approx(std::sqrt(20)).epsilon(0.07));
}

}  // namespace
}  // namespace annni::testing
