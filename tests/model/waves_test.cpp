#include <complex>
#include <numbers>

#include "annni/model/ordering.hpp"
#include "annni/model/wave_meter.hpp"
#include "catch.hpp"
#include "model/generate.hpp"
#include "model/models.hpp"

using namespace annni;
using namespace annni::testing;

namespace {

double power_by_sites(const Spins& spins, Wave wave) {
    const Shape shape = spins.shape();
    const auto [kx, ky, kz] = wave_vector(wave, shape);
    std::complex<double> sum;
    for (int site = 0; site < shape.sites(); ++site) {
        const int row = site / shape.lx;
        const int z = row / shape.ly;
        sum += 1.0 * plain::spin_reader(spins)(site) *
               std::polar(1.0, kx * (site % shape.lx) + ky * (row % shape.ly) + kz * z);
    }
    return std::norm(sum);
}

bool can_order(const Hamiltonian& hamiltonian, Shape shape, Wave wave) {
    return std::ranges::any_of(ordering_waves(hamiltonian, shape), [&](const WaveGroup& group) {
        return std::ranges::count(group, wave) > 0;
    });
}

}  // namespace

TEST_CASE("the power of few waves, of many along x and of many others is the sum over sites") {
    std::mt19937_64 random(3);
    for (int trial = 0; trial < 30; ++trial) {
        const Shape shape = plain::random_shape(random);
        const Spins spins = plain::random_bits(shape, 0.6, random);
        std::vector<WaveGroup> groups(trial % 3 == 0 ? 2 : 12);
        for (WaveGroup& group : groups) {
            const auto range = trial % 3 == 1 ? shape.lx : shape.sites();
            group = {numbered_wave(static_cast<int>(random() % range), shape),
                     numbered_wave(static_cast<int>(random() % range), shape)};
        }
        WaveMeter meter(shape);
        const std::span powers = meter.powers(spins, groups);
        for (std::size_t i = 0; i < groups.size(); ++i) {
            REQUIRE(powers[i] == Approx(power_by_sites(spins, groups[i][0]) +
                                        power_by_sites(spins, groups[i][1]))
                                     .margin(1e-6));
        }
    }
}

TEST_CASE("waves count together only if the model, the shape and the edges all allow it") {
    Hamiltonian stripes = named("j1-j2", 1);
    CHECK(WaveSymmetry(stripes, {8, 8}).group_of({0, 4, 0}) == WaveGroup{{4, 0, 0}, {0, 4, 0}});
    CHECK(WaveSymmetry(stripes, {8, 12}).group_of({4, 0, 0}).size() == 1);
    stripes.boundaries.open[0] = true;
    CHECK(WaveSymmetry(stripes, {8, 8}).group_of({4, 0, 0}).size() == 1);
    CHECK(WaveSymmetry(named("annni", 1), {8, 8}).group_of({2, 0, 0}).size() == 1);
    CHECK(WaveSymmetry(named("j1-j2", 1, 3), {8, 8, 8}).group_of({3, 2, 1}).size() == 24);

    // The three directions of the triangular lattice, and the corner of its zone.
    const WaveSymmetry triangular(named("triangular", 1), {12, 12});
    CHECK(triangular.group_of({2, 0, 0}) == WaveGroup{{2, 0, 0}, {2, -2, 0}, {0, 2, 0}});
    CHECK(triangular.pins({4, 4, 0}));
    CHECK(triangular.pins({6, 0, 0}));
    CHECK_FALSE(triangular.pins({2, 0, 0}));
}

TEST_CASE("the waves that can order hold each phase, on small and large lattices") {
    for (const Shape shape : {Shape{12, 12}, Shape{204, 132}}) {
        for (const Hamiltonian& hamiltonian :
             {named("j1-j2", 0.3), named("j1-j2", 1), square_antiferromagnet(1)}) {
            const std::vector<WaveGroup> groups = ordering_waves(hamiltonian, shape);
            WaveMeter meter(shape);
            CHECK(groups.size() <= 2);
            CHECK(std::ranges::max(meter.powers(best_pattern(hamiltonian, shape), groups)) ==
                  Approx(std::pow(shape.sites(), 2)));
        }
    }
    // BNNNI drifts from the peak of J(k), at cos k = 1/(4κ) along both axes, to period 4.
    for (int n = 9; n <= 12; ++n) {
        CHECK(can_order(named("bnnni", 0.6), {48, 48}, {n, -n, 0}));
    }
    CHECK(can_order(square_antiferromagnet(0), {9, 9}, {4, 4, 0}));
    CHECK_FALSE(can_order(named("bnnni", 0.6, 2, 0.5), {48, 48}, {}));
    CHECK(ordering_waves(named("j1-j2", 0.3, 2, 0.5), {12, 12}).empty());
    // So near the end of the ferromagnet, the peak lies between the waves of any small lattice.
    CHECK(ordering_of(named("annni", 0.249, 3), 3).favours_ferromagnet());
    CHECK_FALSE(ordering_of(named("annni", 0.251, 3), 3).favours_ferromagnet());
}
