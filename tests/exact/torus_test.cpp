#include "annni/exact/torus.hpp"

#include <cmath>

#include "catch.hpp"

using namespace annni;

namespace {

TorusAverages enumerate_torus(Model model, Shape shape) {
    const double sites = shape.sites();
    double z = 0, e1 = 0, e2 = 0, m2 = 0, m4 = 0;
    for (unsigned state = 0; state < 1U << shape.sites(); ++state) {
        const auto spin = [&](int x, int y) {
            return (state >> (x % shape.lx + shape.lx * (y % shape.ly))) % 2 == 0 ? 1 : -1;
        };
        double e = 0, m = 0;
        for (int y = 0; y < shape.ly; ++y) {
            for (int x = 0; x < shape.lx; ++x) {
                const int above = shape.ly > 1 ? spin(x, y + 1) : 0;
                e += spin(x, y) * (model.kappa * spin(x + 2, y) - spin(x + 1, y) - above) / sites;
                m += spin(x, y) / sites;
            }
        }
        const double weight = std::exp(-model.beta() * sites * e);
        z += weight;
        e1 += weight * e;
        e2 += weight * e * e;
        m2 += weight * m * m;
        m4 += weight * m * m * m * m;
    }
    return {e1 / z, sites * std::pow(model.beta(), 2) * (e2 / z - e1 * e1 / z / z), m2 / z,
            1 - m4 * z / (3 * m2 * m2)};
}

}  // namespace

TEST_CASE("the torus and the ring agree with enumeration") {
    const Shape shape = GENERATE(Shape{5, 3}, Shape{6, 3}, Shape{8});
    const Model model = GENERATE(Model{-0.4, 3}, Model{0.7, 1.1});
    const TorusAverages expected = enumerate_torus(model, shape);
    const TorusAverages found = solve_torus(model, shape);
    // Enumeration rounds each of 2^18 terms, and c is a difference.
    CHECK(found.energy == Approx(expected.energy).epsilon(1e-10));
    CHECK(found.specific_heat == Approx(expected.specific_heat).epsilon(1e-8));
    CHECK(found.m2 == Approx(expected.m2).epsilon(1e-10));
    CHECK(found.binder == Approx(expected.binder).epsilon(1e-10));
}

TEST_CASE("the specific heat of a torus stays accurate however long it is") {
    // Both are thousands of correlation lengths long, so only rounding separates them.
    const Model model{0.1, 2.5};
    CHECK(solve_torus(model, {6, 40'000'001}).specific_heat ==
          Approx(solve_torus(model, {6, 10'000}).specific_heat).epsilon(1e-10));
}
