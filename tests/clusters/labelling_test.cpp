
#include "annni/clusters/cluster_flipper.hpp"
#include "catch.hpp"
#include "clusters/leaf_pruner.hpp"
#include "clusters/search.hpp"

using namespace annni;

namespace {

Bonds random_bonds(std::mt19937_64& random, Shape shape) {
    const double near_threshold[] = {0.99, 0.5, 0.25};
    const double p =
        near_threshold[shape.dimension() - 1] * (0.7 + 0.1 * static_cast<int>(random() % 6));
    Bonds bonds(shape);
    bonds.x = plain::random_bits(shape, random() % 4 == 0 ? 0.1 : p, random);
    bonds.axial = plain::random_bits(shape, 0.15 * static_cast<int>(random() % 4), random);
    for (int axis = 1; axis < shape.dimension(); ++axis) {
        bonds.off_axis(axis) = plain::random_bits(shape, p, random);
    }
    return bonds;
}

Bonds random_bonds(std::mt19937_64& random) {
    return random_bonds(random, plain::random_shape(random));
}

/// One on which the leaves are pruned. Rows end at the end of a word, just after it, or anywhere.
Shape large_shape(std::mt19937_64& random) {
    const auto side = [&](int spread) { return 20 + static_cast<int>(random() % spread); };
    const int lx = std::array{64, 65, 66, 128, side(60), side(120)}[random() % 6];
    return random() % 3 == 0 ? Shape{lx, side(3), side(3)} : Shape{lx, side(60)};
}

}  // namespace

TEST_CASE("sizes and wrapping agree with a simple search on random bonds") {
    std::mt19937_64 random(4);
    std::array<int, 4> seen{};
    for (int trial = 0; trial < 600; ++trial) {
        const Bonds bonds = random_bonds(random);
        CAPTURE(trial, to_string(bonds.shape()));
        const Percolation expected = plain::search_clusters(bonds).percolation;
        REQUIRE(
            PercolationMeter(bonds.shape()).measure(bonds, trial % 10 == 0 ? 2 + trial % 3 : 1) ==
            expected);
        ++seen[expected.directions];
    }
    CHECK(std::ranges::min(seen) >= 30);
}

TEST_CASE("a diagonal spiral wraps in x and y, but in one direction only") {
    Bonds bonds({7, 7});
    for (int i = 0; i < 7; ++i) {
        bonds.x.set(i, i, true);
        bonds.y.set(i, (i + 1) % 7, true);
    }
    PercolationMeter meter(bonds.shape());
    CHECK(meter.measure(bonds) == Percolation{{true, true, false}, 1, 14, 14 * 14 + 35});
    for (int x = 0; x < 7; ++x) {
        bonds.x.set(x, 3, true);
    }
    CHECK(meter.measure(bonds).directions == 2);
}

TEST_CASE("next-nearest bonds alone wrap an odd ring twice, and an even one in two clusters") {
    for (const int side : {65, 66}) {
        Bonds bonds({side});
        for (int x = 0; x < side; ++x) {
            bonds.axial.set(x, 0, true);
        }
        const Percolation clusters = PercolationMeter({side}).measure(bonds);
        CHECK(clusters.wraps[0]);
        CHECK(clusters.largest_cluster == (side == 65 ? 65 : 33));
    }
}

TEST_CASE("clusters flip whole and apart, alike on any number of threads") {
    std::mt19937_64 random(5);
    for (int trial = 0; trial < 120; ++trial) {
        const Shape shape = trial % 2 == 0 ? plain::random_shape(random) : large_shape(random);
        const Bonds bonds = random_bonds(random, shape);
        REQUIRE((trial % 2 == 0 || LeafPruner::pays(shape)));
        CAPTURE(trial, to_string(shape));
        // Over 64 flips, two clusters agree throughout with a chance of 2⁻⁶⁴.
        std::vector<Word> history(shape.sites());
        ClusterFlipper flipper(shape);
        for (int step = 0; step < 64; ++step) {
            Spins flips(shape);
            const std::int64_t count = flipper.flip(bonds, StreamKey::of("flips"), step, flips);
            REQUIRE(2 * count - shape.sites() == measure(flips).magnetisation);
            if (step == 0) {
                plain::on_every_simd_target([&](const std::string& target) {
                    CAPTURE(target);
                    Spins threaded(shape);
                    flipper.flip(bonds, StreamKey::of("flips"), step, threaded, 2 + trial / 2 % 4);
                    REQUIRE(threaded == flips);
                });
            }
            for (int site = 0; site < shape.sites(); ++site) {
                history[site] = 2 * history[site] + Word{plain::bit_at(flips, site)};
            }
        }
        std::map<Word, int> first_with_history;
        std::vector<int> first_site(shape.sites());
        for (int site = 0; site < shape.sites(); ++site) {
            first_site[site] = first_with_history.emplace(history[site], site).first->second;
        }
        REQUIRE(first_site == plain::search_clusters(bonds).first_site);
    }
}

TEST_CASE("uncorrelated bonds at p = 1/2 wrap with Pinson's probabilities", "[slow]") {
    const Shape shape{64, 64};
    constexpr int trials = 100'000;
    const Spins parallel = ground_state({}, shape);
    Bonds bonds(shape);
    PercolationMeter meter(shape);
    std::array<double, 3> found{};
    for (int trial = 0; trial < trials; ++trial) {
        BondPlacer({.nearest = 0.5}).place(parallel, StreamKey::of("Pinson"), trial, bonds);
        const auto [x, y, z] = meter.measure(bonds).wraps;
        found[0] += x ? 1.0 / trials : 0;
        found[1] += x || y ? 1.0 / trials : 0;
        found[2] += x && y ? 1.0 / trials : 0;
    }
    // Four standard errors. The finite-size correction, of order L⁻², is well below one.
    const double margin = 4 * 0.5 / std::sqrt(trials);
    CHECK(found[0] == Approx(0.521058290).margin(margin));
    CHECK(found[1] == Approx(0.690473725).margin(margin));
    CHECK(found[2] == Approx(0.351642855).margin(margin));
}
