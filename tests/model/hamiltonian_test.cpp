#include <numbers>

#include "annni/model/couplings.hpp"
#include "annni/model/walls.hpp"
#include "catch.hpp"
#include "model/generate.hpp"
#include "model/models.hpp"

using namespace annni;
using namespace annni::testing;

namespace {

double best_energy(const Hamiltonian& hamiltonian, Shape shape) {
    return energy(hamiltonian, measure(hamiltonian, best_pattern(hamiltonian, shape))) /
           shape.sites();
}

/// Σ s s at one offset, site by site.
int plain_pair_sum(const Spins& spins, Offset offset, Boundaries boundaries) {
    const Shape shape = spins.shape();
    const std::array sides = {shape.lx, shape.ly, shape.lz};
    const auto spin = plain::spin_reader(spins);
    int sum = 0;
    for (int site = 0; site < shape.sites(); ++site) {
        std::array at = {site % shape.lx, site / shape.lx % shape.ly, site / shape.lx / shape.ly};
        bool paired = true;
        for (int axis = 0; axis < 3; ++axis) {
            const int moved = at[axis] + offset[axis];
            at[axis] = (moved + sides[axis]) % sides[axis];
            paired = paired && (at[axis] == moved || !boundaries.open[axis]);
        }
        sum += paired ? spin(site) * spin(at[0] + shape.lx * (at[1] + shape.ly * at[2])) : 0;
    }
    return sum;
}

}  // namespace

TEST_CASE("the sums of any model agree with a sum over sites") {
    std::mt19937_64 random(1);
    for (int trial = 0; trial < 200; ++trial) {
        const Shape shape = trial == 0 ? Shape{70, 37, 41} : plain::random_shape(random);
        const std::array sides = {shape.lx, shape.ly, shape.lz};
        Hamiltonian hamiltonian{.classes = {{.j = 1}, {.j = -2}}};
        for (int count = 0; count < 4; ++count) {
            Offset offset{};
            for (int axis = 0; axis < shape.dimension(); ++axis) {
                const int reach = std::min(max_reach, (sides[axis] - 1) / 2);
                offset[axis] = static_cast<int>(random() % (2 * reach + 1)) - reach;
                hamiltonian.boundaries.open[axis] = random() % 2 == 0;
            }
            hamiltonian.classes[count % 2].offsets.push_back(offset);
        }
        const Spins spins = plain::random_bits(shape, 0.6, random);
        Sums expected{.pairs = {0, 0}, .magnetisation = measure(spins).magnetisation};
        for (int i = 0; i < 2; ++i) {
            for (const Offset offset : hamiltonian.classes[i].offsets) {
                expected.pairs[i] += plain_pair_sum(spins, offset, hamiltonian.boundaries);
            }
        }
        CAPTURE(trial, to_string(shape));
        REQUIRE(measure(hamiltonian, spins, 1 + trial % 2) == expected);
    }
}

TEST_CASE("ANNNI as a Hamiltonian has the sums of a Sample, and its energy to the bit") {
    std::mt19937_64 random(2);
    for (int trial = 0; trial < 20; ++trial) {
        const Spins spins = plain::random_bits(plain::random_shape(random), 0.7, random);
        const double kappa = 0.037 * trial - 0.2;
        const Hamiltonian hamiltonian = annni_hamiltonian(kappa, spins.shape().dimension());
        const Sample sample = measure(spins);
        const Sums sums = measure(hamiltonian, spins);
        REQUIRE(sums == Sums{{sample.nearest, sample.axial}, sample.magnetisation});
        REQUIRE(energy(hamiltonian, sums) == energy(sample, kappa));
    }
}

TEST_CASE("a model is the same in whatever order and direction its offsets are given") {
    CHECK(canonical({{{-2, 0, 0}, -1, true}, {{0, -1, 0}, 1}, {{1, 0, 0}, 1}}) ==
          named_model("annni", 2));
    CHECK_THROWS_WITH(canonical({{{1, -1, 0}, 1}, {{-1, 1, 0}, 2}}), ContainsSubstring("twice"));
    CHECK_THROWS_WITH(canonical({{{0, 0, 0}, 1}}), ContainsSubstring("zero offset"));
    CHECK_THROWS_WITH(canonical({{{0, -5, 0}, 1}}), ContainsSubstring("limit of 4"));
    CHECK_THROWS_WITH(named_model("triangular", 3), ContainsSubstring("two dimensions"));
}

TEST_CASE("the search for a pattern finds the known ground states") {
    CHECK(best_energy(named("j1-j2", 0.4), {12, 12}) == Approx(-2 + 2 * 0.4));
    CHECK(best_energy(named("j1-j2", 0.6), {12, 12}) == Approx(-2 * 0.6));  // stripes
    CHECK(best_energy(named("bnnni", 0.6), {12, 12}) == Approx(-2 * 0.6));  // period 4 both ways
    CHECK(best_energy(named("annni", 0.6, 3), {8, 3, 3}) == Approx(-2 - 0.6));
    CHECK(best_energy(named("annni", 0.6, 2, -0.2), {8, 4}) == Approx(-2 + 0.6 - 0.2));
    CHECK(best_energy(square_antiferromagnet(3.9), {6, 4}) == Approx(-2));
    CHECK(best_energy(square_antiferromagnet(4.1), {6, 4}) == Approx(2 - 4.1));
    // The triangular antiferromagnet in a field has two sublattices up and one down.
    const Couplings triangles = {{{1, 0, 0}, -1}, {{0, 1, 0}, -1}, {{1, 1, 0}, -1}};
    CHECK(best_energy(hamiltonian_of(triangles, 0, 3), {9, 6}) == Approx(-1 - 3.0 / 3));
}

TEST_CASE("a model is frustrated if some loop has an odd number of negative couplings") {
    CHECK_FALSE(is_frustrated(named("annni", 0)));
    CHECK_FALSE(is_frustrated(named("j1-j2", -1, 3)));
    CHECK_FALSE(is_frustrated(square_antiferromagnet(1)));
    CHECK_FALSE(is_frustrated(hamiltonian_of({{{4, 1, 0}, -1}, {{1, 4, 0}, 1}}, 0)));
    CHECK(is_frustrated(named("annni", 0.01, 1)));
    CHECK(is_frustrated(hamiltonian_of({{{1, 0, 0}, -1}, {{0, 1, 0}, -1}, {{1, 1, 0}, -1}}, 0)));
}

TEST_CASE("walls cost what the couplings across them say") {
    CHECK(wall_tensions(named("j1-j2", 0.3), {8, 8})[0] == Approx(2 - 4 * 0.3));
    CHECK(wall_tensions(named("annni", 0.6), {8, 8})[0] == Approx(2 * 0.6 - 1));
    CHECK(wall_tensions(square_antiferromagnet(0), {8, 8})[1] == Approx(2));
    CHECK(wall_tensions(square_antiferromagnet(0), {7, 8})[1] == 0);
    // They are stiff well below T_c, which is 1.2552 here, and free at it.
    CHECK(wall_weight(named("j1-j2", 0.3), 0.4, {32, 32}).most < 1e-5);
    CHECK(wall_weight(named("j1-j2", 0.3), 1.2552, {32, 32}).most == 1);
}
