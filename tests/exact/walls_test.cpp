#include "annni/model/walls.hpp"

#include "annni/exact/torus.hpp"
#include "catch.hpp"

using namespace annni;

// At these points the walls outweigh the small droplets, which lower the cumulant too.
TEST_CASE("the weight of walls explains how far a long strip's cumulant lies below 2/3") {
    const auto [model, shape] = GENERATE(table<Model, Shape>({{{0, 1}, {6, 2000}},
                                                              {{-0.4, 1.3}, {6, 900}},
                                                              {{0.25, 0.95}, {7, 1500}},
                                                              {{0.46, 0.3}, {7, 12}},
                                                              {{0.2, 0.15}, {9}}}));
    const double shift = 2.0 / 3 - solve_torus(model, shape).binder;
    const double estimate = 8.0 / 45 * wall_weight(model, shape).least;
    CAPTURE(model.kappa, shift, estimate);
    CHECK(std::abs(std::log(estimate / shift)) < std::log(3));
}
