#include <complex>
#include <numbers>

#include "annni/model/structure.hpp"
#include "catch.hpp"
#include "model/generate.hpp"
#include "model/plain.hpp"

using namespace annni;

TEST_CASE("measuring agrees with a sum over sites, on any shape, threads and SIMD target") {
    plain::on_every_simd_target([](const std::string& target) {
        std::mt19937_64 random(1);
        for (int trial = 0; trial < 40; ++trial) {
            const Shape shape = trial == 0 ? Shape{70, 37, 41} : plain::random_shape(random);
            const Spins spins = plain::random_bits(shape, 0.6, random);
            CAPTURE(target, to_string(shape));
            REQUIRE(measure(spins, 1 + trial % 2) ==
                    plain::sample_of(shape, plain::spin_reader(spins)));
        }
    });
}

TEST_CASE("packed spins are in the order of the sites, and unpack to themselves") {
    std::mt19937_64 random(2);
    for (int trial = 0; trial < 40; ++trial) {
        const Shape shape = plain::random_shape(random);
        const Spins spins = plain::random_bits(shape, 0.5, random);
        std::vector<std::uint8_t> expected((shape.sites() + 7) / 8);
        for (int site = 0; site < shape.sites(); ++site) {
            expected[site / 8] |= int{plain::bit_at(spins, site)} << (site % 8);
        }
        REQUIRE(pack(spins) == expected);
        REQUIRE(unpack(shape, expected) == spins);
    }
    CHECK_THROWS_AS(unpack({8, 8}, std::vector<std::uint8_t>(7)), StateError);
}

TEST_CASE("the ground state is ferromagnetic up to kappa 1/2, and antiphase beyond") {
    const Shape shape{72, 3};
    CHECK(measure(ground_state({.kappa = 0.5}, shape)) == Sample{432, 216, 216});
    const Spins stripes = ground_state({.kappa = 0.6}, shape);
    CHECK(measure(stripes) == Sample{216, -216, 0});
    const Modulation order = StructureMeter(shape).measure(stripes);
    CHECK(antiphase(order, shape) == 1);
    CHECK(order.peak_mode == 72 / 4);
}

TEST_CASE("the structure factor is the Fourier sum over sites") {
    std::mt19937_64 random(3);
    for (const Shape shape : {Shape{5}, {13, 300}, {66, 4, 5}, {128, 3}}) {
        const Spins spins = plain::random_bits(shape, shape.ly == 300 ? 0.99 : 0.5, random);
        StructureMeter meter(shape);
        meter.measure(spins);
        for (int mode = 0; mode < axial_modes(shape); ++mode) {
            std::complex<double> amplitude;
            for (int site = 0; site < shape.sites(); ++site) {
                const double phase = 2 * std::numbers::pi * mode * (site % shape.lx) / shape.lx;
                amplitude += std::polar(1.0, phase) * (1.0 * plain::spin_reader(spins)(site));
            }
            REQUIRE(meter.structure_factor()[mode] ==
                    Approx(std::norm(amplitude) / shape.sites()).margin(1e-9));
        }
    }
}

TEST_CASE("a shape is refused if two neighbours of a site would coincide") {
    for (const Shape shape : {Shape{5}, {5, 3}, {5, 3, 3}, {16384, 16384}}) {
        CHECK_FALSE(shape_problem(shape));
    }
    for (const Shape shape : {Shape{4}, {5, 2}, {5, 3, 2}, {5, 1, 3}, {5, 0}, {16385, 16384}}) {
        CHECK(shape_problem(shape));
    }
}
