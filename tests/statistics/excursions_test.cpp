#include "annni/statistics/excursions.hpp"

#include "statistics/noise.hpp"

namespace annni::testing {
namespace {

TEST_CASE("the effective excursions are a third of Gaussian stretches, or the bursts themselves") {
    CHECK(effective_excursions(Noise(1).chains(0.5, 300'000), 10) == Approx(10'000).epsilon(0.05));

    Chains quiet{std::vector<double>(100'000, 0.1), {100'000}};
    CHECK(effective_excursions(quiet, 5) == 0);
    for (int burst = 1; burst <= 7; ++burst) {
        std::fill_n(quiet.values.begin() + 10'000L * burst, 5, 8.1);
    }
    CHECK(effective_excursions(quiet, 5) == Approx(7).epsilon(0.01));
}

}  // namespace
}  // namespace annni::testing
