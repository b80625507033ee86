// The paper's design target, its Eq. 2: two spins are as correlated as they are likely to be
// joined.

#include "clusters/search.hpp"

#include "catch.hpp"

using namespace annni;

namespace {

/// Probabilities of sets of bonds, one bit a bond.
using BondSets = std::map<unsigned, double>;

void add_choice(BondSets& sets, std::initializer_list<std::pair<unsigned, double>> options) {
    BondSets result;
    for (const auto& [set, weight] : sets) {
        double none = weight;
        for (const auto& [bonds, probability] : options) {
            result[set | bonds] += weight * probability;
            none -= weight * probability;
        }
        result[set] += none;
    }
    sets = result;
}

/// ⟨s_0 s_i⟩ − ⟨γ_0i⟩ at its largest on two coupled rings of five sites, by summing over all spins
/// and all of their bonds. Bit i joins site i to the next on its ring, and bit 10 + i to the other
/// ring.
double largest_mismatch(Model model) {
    const TripleProbabilities p = triple_probabilities(model);
    const auto along = [](int site, int by) { return site / 5 * 5 + (site + by) % 5; };
    std::array<double, 10> mismatch{};
    double total = 0;
    BondSets all_sets;
    for (unsigned state = 0; state < 1 << 9; ++state) {
        const auto spin = [&](int site) { return 2 * static_cast<int>((state >> site) & 1) - 1; };
        BondSets sets = {{0, 1}};
        double energy = 0;
        for (int i = 0; i < 10; ++i) {
            const bool left = spin(i) == spin(along(i, 1));
            const bool right = spin(along(i, 1)) == spin(along(i, 2));
            const unsigned left_bond = 1U << i;
            const unsigned right_bond = 1U << along(i, 1);
            if (left && right) {
                add_choice(sets, {{left_bond, p.aligned_pair},
                                  {right_bond, p.aligned_pair},
                                  {left_bond | right_bond, p.aligned_all}});
            } else if (left || right) {
                add_choice(sets, {{left ? left_bond : right_bond, p.kinked_pair}});
            }
            if (i < 5 && spin(i) == spin(i + 5)) {
                add_choice(sets, {{1U << (10 + i), satisfied_pair_probabilities(model).nearest}});
            }
            energy += spin(i) * (model.kappa * spin(along(i, 2)) - spin(along(i, 1)) -
                                 (i < 5 ? spin(i + 5) : 0));
        }
        const double weight = std::exp(-energy / model.temperature);
        total += weight;
        for (int i = 0; i < 10; ++i) {
            mismatch[i] += weight * spin(0) * spin(i);
        }
        for (const auto& [set, probability] : sets) {
            all_sets[set] += weight * probability;
        }
    }
    for (const auto& [set, weight] : all_sets) {
        unsigned reached = 1;
        for (int pass = 0; pass < 10; ++pass) {
            for (int bond = 0; bond < 15; ++bond) {
                const unsigned ends =
                    bond < 10 ? 1U << bond | 1U << along(bond, 1) : 0x21U << (bond - 10);
                reached |= ((set >> bond) & 1) != 0 && (reached & ends) != 0 ? ends : 0;
            }
        }
        for (int i = 0; i < 10; ++i) {
            mismatch[i] -= weight * ((reached >> i) & 1);
        }
    }
    return std::max(std::ranges::max(mismatch), -std::ranges::min(mismatch)) / total;
}

}  // namespace

TEST_CASE("below the disorder line, triple clusters connect exactly as the spins correlate") {
    for (const Model model : {Model{0.1, 2.054557}, {-0.5, 1.5}, {0.3, 1.5}}) {
        REQUIRE(below_disorder_line(model) == (model.kappa < 0.2));
        // Beyond the line, graphs of parallel spins alone cannot do it.
        CHECK((largest_mismatch(model) < 1e-12) == below_disorder_line(model));
    }
}

TEST_CASE("the bonds that are placed connect as the spins correlate", "[slow]") {
    const auto [rule, kappa] =
        GENERATE(table<BondRule, double>({{BondRule::triple, 0.1}, {BondRule::jcs, -0.2}}));
    const Model model{kappa, 2.2};
    const Shape shape{5, 3};
    constexpr int trials = 200'000;
    const BondPlacer placer(rule, model);
    Bonds bonds(shape);
    std::array<double, 15> mismatch{};
    double due = 0.5;  // each state is drawn in proportion to its probability
    int trial = 0;
    plain::enumerate(model, shape, [&](auto spin, Sample, double probability) {
        Spins spins(shape);
        for (int site = 0; site < 15; ++site) {
            spins.set(site % 5, site / 5, spin(site) > 0);
            mismatch[site] += probability * spin(0) * spin(site);
        }
        for (due += probability * trials; due >= 1; --due) {
            placer.place(spins, StreamKey::of("connection"), trial++, bonds);
            const std::vector<int> first_site = plain::search_clusters(bonds).first_site;
            for (int site = 0; site < 15; ++site) {
                mismatch[site] -= first_site[site] == 0 ? 1.0 / trials : 0;
            }
        }
    });
    for (const double difference : mismatch) {
        CHECK(std::abs(difference) < 4 * 0.5 / std::sqrt(trials));  // four standard errors at most
    }
}
