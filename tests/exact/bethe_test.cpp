#include "annni/exact/bethe.hpp"

#include <cmath>
#include <numeric>

#include "annni/exact/chain.hpp"
#include "catch.hpp"

using namespace annni;

TEST_CASE("the Bethe lattice at kappa 0 orders and percolates where c tanh(beta) is 1") {
    const int connectivity = GENERATE(3, 4, 100);
    const BetheTransitions found = solve_bethe(0, connectivity);
    const auto expected = Approx(1 / std::atanh(1.0 / (connectivity - 1))).epsilon(1e-12);
    CHECK(found.tc == expected);
    CHECK(found.tp_jcs.value_or(0) == expected);
    CHECK(found.tp_ph.value_or(0) == expected);
}

TEST_CASE("the modulated branch solves the Bethe equation at the maximum of chi(k)") {
    const double kappa = GENERATE(0.3, 1.0);
    const BetheTransitions found = solve_bethe(kappa, 6);
    std::vector<std::int64_t> distances(60);  // over 40 correlation lengths
    std::iota(distances.begin(), distances.end(), 1);
    const auto correlation = solve_chain({kappa, found.tc}, distances).correlation.values;
    const auto chi = [&](double k) {
        double sum = 1;
        for (const std::int64_t r : distances) {
            sum += 2 * correlation[r - 1] * std::cos(k * r);
        }
        return sum;
    };
    const double k = found.wavevector;
    CHECK(std::tanh(1 / found.tc) * (4 * chi(k) - 1) == Approx(1).epsilon(1e-12));
    CHECK(chi(k) > std::max({chi(0), chi(k - 1e-4), chi(k + 1e-4)}));
    CHECK(found.tp_jcs.value_or(0) < found.tc);
}

TEST_CASE("the wave vector on the Bethe lattice leaves 0 at kappa_L") {
    const double lifshitz = bethe_lifshitz_kappa(6);
    CHECK(std::abs(lifshitz - 0.2570123) < 1e-7);
    CHECK(solve_bethe(lifshitz - 1e-6, 6).wavevector == 0);
    CHECK(solve_bethe(lifshitz + 1e-6, 6).wavevector > 0);
}
