#include "annni/exact/strip.hpp"

#include <cmath>
#include <numbers>

#include "annni/exact/torus.hpp"
#include "catch.hpp"
#include "exact/strip_solver.hpp"

using namespace annni;

namespace {

/// ln λ of the Ising strip (Onsager; Kaufman), in the even or the odd sector.
double ising_log_eigenvalue(double beta, int width, Parity parity) {
    const double dual = std::atanh(std::exp(-2 * beta));
    double sum = width * std::log(2 * std::sinh(2 * beta));
    for (int n = parity == Parity::even ? 1 : 0; n < 2 * width; n += 2) {
        const double cosine = std::cos(std::numbers::pi * n / width);
        sum += n == 0 ? 2 * (beta - dual)
                      : std::acosh(std::cosh(2 * beta) * std::cosh(2 * dual) - cosine);
    }
    return sum / 2;
}

}  // namespace

TEST_CASE("the strip at kappa 0 has Onsager's free energy, energy and xi") {
    // Widths from 19 on have every kind of pass over the amplitudes.
    const int width = GENERATE(5, 6, 7, 8, 9, 13, 16, 19);
    const double beta = GENERATE(0.01, 0.48);
    CAPTURE(width, beta);
    const auto even = [&](double b) { return ising_log_eigenvalue(b, width, Parity::even); };
    const StripSolution found = solve_strip({0, 1 / beta}, width);
    CHECK(found.free_energy == Approx(-even(beta) / beta / width).epsilon(1e-13));
    // The central difference is good to 1e-9.
    CHECK(std::abs(found.energy - (even(beta - 1e-6) - even(beta + 1e-6)) / 2e-6 / width) < 1e-8);
    CHECK(1 / found.xi.value_or(0) ==
          Approx(even(beta) - ising_log_eigenvalue(beta, width, Parity::odd)).epsilon(1e-10));
}

TEST_CASE("the strip has the energy of a long torus, in every phase") {
    const Model model{GENERATE(-1.0, 0.3, 0.5, 0.6), GENERATE(0.2, 1.2, 3.0)};
    const int width = GENERATE(6, 7);
    CAPTURE(model.kappa, model.temperature, width);
    // A torus differs by at most the energy of a few domain walls, over its length.
    CHECK(std::abs(solve_strip(model, width).energy - solve_torus(model, {width, 1 << 25}).energy) <
          1e-6);
}

TEST_CASE("a strip too cold to separate its two eigenvalues has an energy but no xi") {
    const StripSolution found = solve_strip({0.1, 0.05}, 12);
    CHECK(found.energy == Approx(-1.9).epsilon(1e-14));
    CHECK_FALSE(found.xi.has_value());
}

TEST_CASE("an eigenvalue that has not converged is an error") {
    const StripSolver impatient(16, {}, 1);
    CHECK_THROWS_WITH(impatient.thermodynamics({0.45, 0.92}),
                      ContainsSubstring("did not converge"));
}
