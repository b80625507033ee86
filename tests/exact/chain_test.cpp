#include "annni/exact/chain.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "catch.hpp"

using namespace annni;

namespace {

/// Sums over all spins and all bonds of a short ring.
class BruteForceRing {
  public:
    static constexpr int sites = 11;

    BruteForceRing(Model model, bool ph) {
        const double beta = model.beta();
        for (unsigned state = 0; state < 1U << (sites - 1); ++state) {
            const auto product = [&](int i, int j) {
                return ((state >> i) ^ (state >> j)) % 2 == 0 ? 1 : -1;
            };
            bonds_.clear();
            double energy = 0;
            for (int i = 0; i < sites; ++i) {
                const int near = (i + 1) % sites;
                const int far = (i + 2) % sites;
                energy += model.kappa * product(i, far) - product(i, near);
                if (product(i, near) == 1) {
                    bonds_.push_back({i, near, 1 - std::exp(-2 * beta)});
                }
                if (const int wanted = ph ? -1 : 1; product(i, far) == wanted) {
                    bonds_.push_back({i, far, 1 - std::exp(2 * wanted * beta * model.kappa)});
                }
            }
            Labels labels;
            std::iota(labels.begin(), labels.end(), 0);
            place_bonds(0, labels, std::exp(-beta * energy));
        }
    }

    double connection(int r) const { return connected_[r] / connected_[0]; }

  private:
    using Labels = std::array<int, sites>;
    struct Bond {
        int i, j;
        double probability;
    };

    void place_bonds(std::size_t next, Labels labels, double weight) {
        if (next == bonds_.size()) {
            for (int r = 0; r < sites; ++r) {
                connected_[r] += labels[r] == labels[0] ? weight : 0;
            }
            return;
        }
        const auto [i, j, probability] = bonds_[next];
        if (labels[i] != labels[j]) {
            place_bonds(next + 1, labels, weight * (1 - probability));
            std::ranges::replace(labels, int{labels[i]}, int{labels[j]});
            weight *= probability;
        }
        place_bonds(next + 1, labels, weight);
    }

    std::vector<Bond> bonds_;
    std::array<double, sites> connected_{};
};

const std::vector<std::int64_t> some_distances = {0, 1, 2, 3, 10, 1000};

}  // namespace

TEST_CASE("the chain's connection probability matches a sum over spins and bonds on a ring") {
    const bool ph = GENERATE(false, true);
    const Model model{.kappa = 0.4, .temperature = 4};
    const BruteForceRing ring(model, ph);
    const ChainSolution chain = solve_chain(model, some_distances);
    for (const int r : {1, 2}) {
        // The way round the ring adds up to γ(9) = 6e-4. Paths that leave [0, r] are worth 2e-2.
        CHECK((ph ? chain.ph : chain.jcs).values[r] == Approx(ring.connection(r)).margin(1e-3));
    }
}

TEST_CASE("JCS connection decays with the leading eigenvalue of the paper's 5x5 matrix") {
    const Model model{GENERATE(-0.3, 0.1, 0.4, 0.8), GENERATE(0.7, 2.0)};
    const double p1 = 1 - std::exp(-2 * model.beta());
    const double p2 = 1 - std::exp(2 * model.beta() * model.kappa);
    const double a = std::exp(model.beta() * (1 - model.kappa));
    const double b = std::exp(model.beta() * (1 + model.kappa));
    const Eigen::MatrixXd m{{(p1 + p2 - p1 * p2) * a, (1 - p1) * (1 - p2) * a, 0, b, 0},
                            {p1 * p2 * a, 0, (1 - p1) * p2 * a, 0, 0},
                            {p1 * a, (1 - p1) * a, 0, b, 0},
                            {0, 0, 0, 0, p2 / b},
                            {p1 / a, (1 - p1) / a, 0, 1 / b, 0}};
    const Eigen::MatrixXd t{{a, b, 0, 0}, {0, 0, 1 / b, 1 / a}, {1 / a, 1 / b, 0, 0}, {0, 0, b, a}};
    const auto radius = [](const Eigen::MatrixXd& matrix) {
        return matrix.eigenvalues().cwiseAbs().maxCoeff();
    };
    CAPTURE(model.kappa, model.temperature);
    CHECK(solve_chain(model, {}).jcs.length ==
          Approx(1 / std::log(radius(t) / radius(m))).epsilon(1e-10));
}

TEST_CASE("JCS connection equals the correlation for any kappa, and PH connection exceeds it") {
    const Model model{GENERATE(-4.0, 0.0, 0.2, 0.5, 0.7, 4.0), GENERATE(0.1, 1.0, 50.0)};
    CAPTURE(model.kappa, model.temperature);
    const auto [correlation, jcs, ph] = solve_chain(model, some_distances);
    // All that is left is the rounding to double.
    CHECK_THAT(jcs.values, Catch::Matchers::Approx(correlation.values).epsilon(1e-14));
    CHECK(jcs.length == Approx(correlation.length).epsilon(1e-14));
    CHECK(jcs.sum == Approx(correlation.sum).epsilon(1e-14));
    CHECK((ph.values[2] > correlation.values[2]) == (model.kappa > 0));
}

TEST_CASE("the mean cluster size is the sum of the connection probability") {
    std::vector<std::int64_t> distances(200);  // over 30 decay lengths
    std::iota(distances.begin(), distances.end(), 1);
    const PairFunction ph = solve_chain({0.3, 1}, distances).ph;
    CHECK(ph.sum == Approx(1 + 2 * std::reduce(ph.values.begin(), ph.values.end())).epsilon(1e-12));
}

TEST_CASE("the chain's xi has its known values, and tends to exp(2 beta (1 - 2 kappa)) / 2") {
    const auto xi = [](Model model) { return solve_chain(model, {}).correlation.length; };
    CHECK(std::abs(xi({0.1, 1}) - 2.356277975) < 1e-9);
    CHECK(std::abs(xi({0.1, 0.5}) - 12.230692644) < 1e-9);
    CHECK(std::abs(xi({0.1, 0.25}) - 300.920386714) < 1e-9);
    for (const double kappa : {-1.0, 0.0, 0.1, 0.2}) {
        // The first correction is of the order of e^(−2β) = 2e-9.
        CHECK(xi({kappa, 0.1}) == Approx(std::exp(20 * (1 - 2 * kappa)) / 2).epsilon(1e-8));
    }
}
