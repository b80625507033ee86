// What is special to the worm. any_model_test.cpp has the rest.

#include <numeric>

#include "annni/exact/torus.hpp"
#include "annni/statistics/autocorrelation.hpp"
#include "annni/statistics/power_law.hpp"
#include "annni/support/checksum.hpp"
#include "updates/accepted.hpp"

using namespace annni;

namespace {

constexpr Boundaries open_x{{true, false, false}};
constexpr Boundaries open_y{{false, true, false}};
constexpr Boundaries open_xy{{true, true, false}};

UpdateSettings worm_case(const Couplings& couplings, double kappa, double temperature, Shape shape,
                         Boundaries boundaries = {}) {
    return {.model = {0, temperature},
            .shape = shape,
            .other = hamiltonian_of(canonical(couplings), kappa, 0, boundaries)};
}

/// All forty offsets within reach, with J of both signs.
Couplings farthest_model() {
    Couplings couplings;
    for (int x = 0; x <= max_reach; ++x) {
        for (int y = x == 0 ? 1 : -max_reach; y <= max_reach; ++y) {
            couplings.push_back({{x, y, 0}, ((x + 2 * y) % 3 == 0 ? -1.0 : 1.0) / (x * x + y * y)});
        }
    }
    return couplings;
}

/// Few enough paths for a table, but so many different J that its moves have to share slots.
const Couplings uneven_model = {{{1, 0, 0}, 1},     {{0, 1, 0}, 0.83},  {{1, 1, 0}, 0.47},
                                {{1, -1, 0}, -0.3}, {{3, 0, 0}, -0.21}, {{0, 3, 0}, 0.13}};

struct WormChain {
    UpdateSettings settings;
    std::unique_ptr<Update> update;
    Randomness random{StreamKey::of("worm")};
    Tally tally;

    explicit WormChain(UpdateSettings given, std::string_view name = "worm")
        : settings(std::move(given)), update(make_update(name, settings)) {}

    void move(std::int64_t moves) {
        update->advance(tally, {.considered = tally.considered + moves}, random, 1);
    }

    /// Fails, and does not hang, if the worm is trapped.
    void step(Steps count) {
        const Goal goal{tally.steps + count, tally.considered + 20'000 * settings.shape.sites()};
        update->advance(tally, goal, random, 1);
        if (tally.steps != goal.steps) {
            FAIL("the worm does not close");
        }
    }

    std::vector<std::byte> saved() {
        StateIo io = StateIo::saving();
        io(*update, random, tally);
        return io.take_bytes();
    }

    /// Tunes and equilibrates, then calls visit() about every half sweep, and returns the true
    /// spacing in sweeps.
    template <class Visit>
    double sample(std::int64_t sweeps, Visit visit) {
        const std::int64_t sites = settings.shape.sites();
        if (settings.weights.empty()) {
            update->tune(tally, Goal{}.considered, random);
        }
        tally = {};
        move(300 * sites);
        const Steps spacing(std::max<std::int64_t>(1, tally.steps.value / 600));
        step(Steps(1));
        tally = {};
        std::int64_t samples = 0;
        for (; tally.considered < sweeps * sites; ++samples) {
            step(spacing);
            visit(update->measure_sums(settings.hamiltonian(), 1));
        }
        return static_cast<double>(tally.considered) / static_cast<double>(sites * samples);
    }
};

Estimate mean_of_series(const std::vector<double>& values) {
    const auto count = static_cast<double>(values.size());
    const double mean = std::reduce(values.begin(), values.end()) / count;
    const double square = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
    const IntegratedTime time = integrated_time(values);
    REQUIRE(time.window_closed);
    return {mean, std::sqrt((square / count - mean * mean) * 2 * time.tau_int / count)};
}

/// The energy a site, and m².
std::array<Estimate, 2> energy_and_m2(WormChain chain, std::int64_t sweeps) {
    const auto sites = static_cast<double>(chain.settings.shape.sites());
    std::array<std::vector<double>, 2> series;
    chain.sample(sweeps, [&](const Sums& sums) {
        series[0].push_back(energy(chain.settings.hamiltonian(), sums) / sites);
        series[1].push_back(std::pow(sums.magnetisation / sites, 2));
    });
    return {mean_of_series(series[0]), mean_of_series(series[1])};
}

/// Within four errors, which must be below `precision` of the value.
void check_same_mean(Estimate found, Estimate expected, double precision) {
    CAPTURE(found.value, found.error, expected.value, expected.error);
    const double error = std::hypot(found.error, expected.error);
    CHECK(error < precision * std::abs(expected.value));
    CHECK(std::abs(found.value - expected.value) < 4 * error);
}

/// Tables on a torus and beside open edges, and computed moves likewise.
std::vector<UpdateSettings> worm_paths() {
    return {worm_case(named_model("j1-j2", 2), 0.3, 1.3, {16, 12}),
            worm_case(named_model("triangular", 2), 0.4, 2.2, {67, 5}, open_x),
            worm_case({{{1, 0, 0}, -1}, {{0, 1, 0}, -1}}, 0, 1.9, {3, 9}),
            worm_case(named_model("bnnni", 2), 0.6, 1.5, {9, 11}, open_xy),
            worm_case(farthest_model(), 0, 3, {13, 9}, open_y)};
}

/// Left to itself, the tail walks only on lattices that are too large to solve.
UpdateSettings with_both_ends(UpdateSettings settings, double tension_x, double tension_y) {
    settings.weights = {0.3, tension_x, tension_y, 1};
    return settings;
}

}  // namespace

TEST_CASE("a worm whose tail walks too gives exact averages", "[slow]") {
    for (const UpdateSettings& settings :
         {with_both_ends({{0.3, 1.6}, {5, 4}}, 0, 0), with_both_ends({{0.3, 1.6}, {7, 6}}, 0.5, 3),
          with_both_ends({{-0.4, 3}, {6, 7}}, 2, 1), with_both_ends({{0.7, 1.5}, {6, 5}}, 1, 4),
          with_both_ends(worm_case(named_model("j1-j2", 2), 0.3, 1.4, {5, 8}), 1, 0.5),
          with_both_ends(worm_case(named_model("triangular", 2), 0.2, 2.7, {5, 9}), 0, 2),
          with_both_ends(worm_case(named_model("bnnni", 2), 0.2, 1.6, {5, 9}), 1, 1)}) {
        INFO(plain::describe(settings.hamiltonian(), settings.shape));
        const auto [energy, m2] = energy_and_m2(WormChain(settings), 1'500'000);
        const TorusAverages exact =
            solve_torus(settings.hamiltonian(), settings.model.temperature, settings.shape);
        check_same_mean(energy, {exact.energy, 0}, 0.001);
        check_same_mean(m2, {exact.m2, 0}, 0.005);
    }
}

TEST_CASE("the worm lets its tail walk where its ends are far apart, and nowhere else") {
    const auto tail_walks = [](const UpdateSettings& settings) {
        WormChain chain(settings);
        chain.update->tune(chain.tally, Goal{}.considered, chain.random);
        return chain.update->weights().at(3) != 0;
    };
    CHECK(tail_walks({{0.3, 1.5276}, {48, 48}}));
    CHECK_FALSE(tail_walks({{0.3, 1.5276}, {8, 8}}));
    CHECK_FALSE(tail_walks({{0.3, 1}, {48, 48}}));
    CHECK_FALSE(tail_walks(worm_case(named_model("annni", 2), 0.3, 1.5276, {48, 48}, open_x)));
}

// A linear map that is invertible modulo the side only renames the sites of a square torus. These
// leave no coupling between nearest neighbours, which are the worm's bonds.
TEST_CASE("the worm gives the exact averages of ANNNI tori with their sites renamed", "[slow]") {
    const auto [along, axial, across, model] = GENERATE(
        table<Offset, Offset, Offset, Model>({{{1, 1, 0}, {2, 2, 0}, {1, -1, 0}, {0, 2.4}},
                                              {{0, 2, 0}, {0, 3, 0}, {2, 0, 0}, {0.3, 2.8}},
                                              {{2, 1, 0}, {3, -2, 0}, {1, -1, 0}, {0.6, 2.2}}}));
    CAPTURE(along);
    const Shape shape{7, 7};
    const Couplings couplings = {{along, 1}, {across, 1}, {axial, -1, true}};
    const auto [energy, m2] = energy_and_m2(
        WormChain(worm_case(couplings, model.kappa, model.temperature, shape)), 50'000);
    const TorusAverages exact = solve_torus(model, shape);
    check_same_mean(energy, {exact.energy, 0}, 0.01);
    check_same_mean(m2, {exact.m2, 0}, 0.05);
}

TEST_CASE("the worm gives the exact energy of an antiferromagnetic strip", "[slow]") {
    // Reversing every other row turns it into ANNNI, whose wavelength does not fit.
    const Couplings couplings = {{{1, 0, 0}, 1}, {{0, 1, 0}, -1}, {{2, 0, 0}, -1, true}};
    const Shape shape{6, 70};
    check_same_mean(energy_and_m2(WormChain(worm_case(couplings, 0.7, 1.6, shape)), 20'000)[0],
                    {solve_torus({0.7, 1.6}, shape).energy, 0}, 0.002);
}

// One offset makes separate open chains, in which each pair has ⟨s s⟩ = tanh βJ.
TEST_CASE("the worm gives the exact energy of open chains in any direction", "[slow]") {
    const Offset offset = GENERATE(Offset{1, 0, 0}, Offset{0, 4, 0}, Offset{3, -2, 0});
    CAPTURE(offset);
    const Shape shape{17, 12};
    const auto pairs = static_cast<double>(pair_count(offset, shape, open_xy));
    check_same_mean(
        energy_and_m2(WormChain(worm_case({{offset, -1}}, 0, 2, shape, open_xy)), 15'000)[0],
        {-std::tanh(0.5) * pairs / static_cast<double>(shape.sites()), 0}, 0.005);
}

TEST_CASE("the worm agrees with single flips on odd, frustrated and open lattices", "[slow]") {
    const Couplings square = {{{1, 0, 0}, -1}, {{0, 1, 0}, -1}};
    const Couplings triangles = {{{1, 0, 0}, -1}, {{0, 1, 0}, -1}, {{1, 1, 0}, -1}};
    // Odd sides force a wall into an antiferromagnet, and make a twist far more probable.
    for (const UpdateSettings& settings :
         {worm_case(square, 0, 1.7, {9, 7}), worm_case(square, 0, 1.7, {9, 7}, open_y),
          worm_case(triangles, 0, 0.9, {8, 7}),
          worm_case(named_model("j1-j2", 2), 0.35, 1.2, {11, 8}, open_xy),
          worm_case(named_model("triangular", 2), 0.5, 2.4, {9, 10}, open_x),
          worm_case(farthest_model(), 0, 3, {9, 10}, open_y)}) {
        INFO(plain::describe(*settings.other, settings.shape));
        const auto worm = energy_and_m2(WormChain(settings), 20'000);
        const auto flips = energy_and_m2(WormChain(settings, "ssf"), 40'000);
        check_same_mean(worm[0], flips[0], 0.01);
        check_same_mean(worm[1], flips[1], 0.05);
    }
}

// Equal or vanishing couplings are where moves that never turn back could miss some states.
TEST_CASE("the worm reaches every state of the smallest lattice") {
    const Boundaries boundaries = GENERATE(Boundaries{}, open_x, open_xy);
    for (const Couplings& couplings : std::vector<Couplings>{{{{1, 0, 0}, 0}},
                                                             {{{1, 0, 0}, 1}},
                                                             {{{1, 1, 0}, -1}},
                                                             {{{1, 1, 0}, 1}, {{1, -1, 0}, 1}},
                                                             named_model("j1-j2", 2)}) {
        WormChain chain(worm_case(couplings, 0.5, 5, {3, 3}, boundaries));
        INFO(plain::describe(*chain.settings.other, chain.settings.shape));
        std::set<std::vector<std::uint8_t>> states;
        while (states.size() < 512 && chain.tally.steps < Steps(1'000'000)) {
            chain.step(Steps(1));
            states.insert(pack(chain.update->spins()));
        }
        CHECK(states.size() == 512);
    }
}

TEST_CASE("a frozen lattice stays in its ground state under the worm") {
    for (const UpdateSettings& settings :
         {worm_case(named_model("j1-j2", 2), 0.5, 1e-3, {8, 6}),
          worm_case(named_model("j1-j2", 2), 10, 1e-3, {8, 6}, open_xy),
          worm_case(named_model("triangular", 2), 0.1, 0.05, {9, 7}, open_x)}) {
        INFO(plain::describe(*settings.other, settings.shape));
        WormChain chain(settings);
        const double lowest =
            energy(*settings.other, chain.update->measure_sums(*settings.other, 1));
        chain.sample(100, [&](const Sums& sums) {
            REQUIRE(energy(*settings.other, sums) == Approx(lowest));
        });
    }
}

TEST_CASE("a worm can be cut and restored at any move, while it is tuned and after") {
    std::vector<UpdateSettings> cases = worm_paths();
    cases.insert(cases.end(), {{{0.3, 1.53}, {9, 7}},
                               {{0.3, 1.53}, {41, 35}},
                               worm_case(named_model("j1-j2", 2), 0.3, 1.3, {67, 61})});
    for (const UpdateSettings& settings : cases) {
        INFO(plain::describe(settings.hamiltonian(), settings.shape));
        WormChain whole(settings);
        WormChain cut(settings);
        const auto restore = [&] {
            const std::vector<std::byte> bytes = cut.saved();
            cut = WormChain(settings);
            StateIo::restoring(bytes)(*cut.update, cut.random, cut.tally);
        };
        whole.update->tune(whole.tally, Goal{}.considered, whole.random);
        while (!cut.update->tune(cut.tally, cut.tally.considered + 30'011, cut.random)) {
            restore();
        }
        const std::int64_t tuned = cut.tally.considered;
        for (int piece = 0; piece < 20'000; ++piece) {
            cut.move(1 + piece % 5);
            if (piece % 307 == 0) {
                restore();
            }
        }
        whole.move(cut.tally.considered - tuned);
        CHECK(cut.saved() == whole.saved());
    }
}

TEST_CASE("new spins in the middle of a worm start the chain afresh") {
    const UpdateSettings settings = worm_paths()[0];
    WormChain interrupted(settings);
    for (Steps before(-1); interrupted.tally.steps != before;) {
        before = interrupted.tally.steps;
        interrupted.move(20);
    }
    interrupted.update->set_spins(ordered_start(settings));
    WormChain fresh(settings);
    fresh.random = interrupted.random;
    interrupted.step(Steps(10));
    fresh.step(Steps(10));
    CHECK(interrupted.update->spins() == fresh.update->spins());
}

TEST_CASE("what the worm's table holds changes no bit, even where moves share a slot") {
    const UpdateSettings settings = worm_case(uneven_model, 0, 9, {40, 40}, open_x);
    WormChain whole(settings);
    whole.move(400'000);
    WormChain fresh(settings);
    while (fresh.tally.considered < whole.tally.considered) {
        const std::vector<std::byte> bytes = fresh.saved();
        fresh = WormChain(settings);
        StateIo::restoring(bytes)(*fresh.update, fresh.random, fresh.tally);
        fresh.move(20'000);
    }
    CHECK(fresh.saved() == whole.saved());
}

// If these change, so do users' chains: raise the worm's revision.
TEST_CASE("the worm gives its pinned bits on other models") {
    std::vector<std::string> hashes;
    for (const UpdateSettings& settings : worm_paths()) {
        WormChain chain(settings);
        std::uint64_t hash = 0;
        chain.sample(50, [&](const Sums&) {
            hash = checksum(std::as_bytes(chain.update->spins().words()), hash);
        });
        hashes.push_back(fmt::format("{:016x}", hash));
    }
    CHECK(hashes == std::vector<std::string>{"b8c403130c3d9b32", "98cef5f291415587",
                                             "2fcc4aab82606e2e", "3cfc18c62450f6e5",
                                             "0bd637da1b8b46af"});
}

TEST_CASE("the worm refuses a field and other dimensions, and names an update that works") {
    for (const auto& [dimension, shape, field] :
         {std::tuple(2, Shape{8, 8}, 0.1), {1, Shape{8}, 0.0}, {3, Shape{8, 8, 8}, 0.0}}) {
        const UpdateSettings settings{
            .model = {0, 2},
            .shape = shape,
            .other = hamiltonian_of(named_model("annni", dimension), 0.2, field, open_x)};
        CHECK_THROWS_WITH(
            make_update("worm", settings),
            ContainsSubstring(field != 0 ? "field" : "two dimensions") && ContainsSubstring("ssf"));
        CHECK_FALSE(algorithm_problem("ssf", settings));
    }
}

TEST_CASE("the worm barely slows down at the critical points of the named models", "[long]") {
    const auto [name, kappa, temperature] =
        GENERATE(table<std::string, double, double>({{"j1-j2", 0.3, 1.2552},
                                                     {"j1-j2", 0.4, 0.867},
                                                     {"bnnni", 0.2, 1.4104},
                                                     {"triangular", 0.1, 2.98869}}));
    std::vector<AtSize> taus;
    std::string report = fmt::format("{} at κ = {}: τ_int(|m|) in sweeps", name, kappa);
    for (int side = 16; side <= 256; side *= 2) {
        Chains series;
        WormChain chain(worm_case(named_model(name, 2), kappa, temperature, {side, side}));
        // Some 1000 τ_int at the largest size, and more where that is cheap.
        const double spacing = chain.sample(1'200'000 / side, [&](const Sums& sums) {
            series.values.push_back(std::abs(sums.magnetisation));
        });
        series.ends = {std::ssize(series.values)};
        const Autocorrelation correlation(series);
        REQUIRE(correlation.integrated().window_closed);
        const Estimate tau = spacing * correlation.tau_int(correlation.replicas(32));
        taus.push_back({side, tau});
        report += fmt::format(", {:.2f} ± {:.2f} at L = {}", tau.value, tau.error, side);
        CHECK((side != 128 || tau.value + 2 * tau.error <= 10));
    }
    const Estimate z = fit_power_law(taus).exponent;
    WARN(fmt::format("{}; z = {:.2f} ± {:.2f}", report, z.value, z.error));
    CHECK(z.value + 2 * z.error <= 0.5);
}
