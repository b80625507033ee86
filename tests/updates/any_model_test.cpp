// Every update gets these tests, on the models other than plain ANNNI. Each update is a section:
//     test_updates "[models]" -c worm

#include "annni/statistics/integrated_time.hpp"
#include "annni/support/checksum.hpp"
#include "model/generate.hpp"
#include "updates/accepted.hpp"

using namespace annni;
using plain::Family;
using plain::ModelDraw;

namespace {

template <class Check>
void for_each_update(Check check) {
    for (const UpdateKind& kind : update_kinds()) {
        const std::string name(kind.name);
        SECTION(name) {
            check(name);
        }
    }
}

UpdateSettings settings_of(const Hamiltonian& hamiltonian, Shape shape, double temperature) {
    // No update may read κ.
    return {.model = {0.37, temperature}, .shape = shape, .alpha = 1.3, .other = hamiltonian};
}

/// At about the temperature at which a ferromagnet with these |J| would order, and warm
/// enough for the field to leave many states in reach.
std::vector<UpdateSettings> drawn_models(const std::vector<ModelDraw>& draws, unsigned seed,
                                         double warmth = 0.6) {
    std::mt19937_64 random(seed);
    std::vector<UpdateSettings> models;
    for (const ModelDraw& draw : draws) {
        const Hamiltonian hamiltonian = plain::random_model(draw, random);
        models.push_back(settings_of(
            hamiltonian, draw.shape,
            warmth * (plain::coupling_sum(hamiltonian) + 2 * std::abs(hamiltonian.field))));
    }
    return models;
}

/// A tuned and equilibrated update, which gives states a fixed number of steps apart.
struct Sampler {
    std::unique_ptr<Update> update;
    Randomness random{StreamKey::of("sampler")};
    Tally tally;
    /// At first, about a sweep.
    Steps spacing;

    Sampler(const std::string& name, const UpdateSettings& settings, int sweeps = 200)
        : update(make_update(name, settings)) {
        while (!update->tune(tally, tally.considered + 100'000, random)) {
        }
        tally = {};
        update->advance(tally, {.considered = sweeps * settings.shape.sites()}, random, 1);
        spacing = Steps(std::max<std::int64_t>(1, tally.steps.value / sweeps));
    }

    const Spins& next() {
        update->advance(tally, {tally.steps + spacing}, random, 1);
        return update->spins();
    }
};

struct Reading {
    double energy;
    double magnetisation;
    /// Bit i is site i.
    unsigned state;
};

/// States of a small lattice that lie some of the slowest τ_int apart, by a short trial of τ.
std::vector<Reading> independent_readings(const std::string& name, const UpdateSettings& settings,
                                          int count, bool with_sign, double taus_apart = 3) {
    const Shape shape = settings.shape;
    const std::vector<plain::CoupledPair> pairs = plain::pairs_of(*settings.other, shape);
    Sampler sampler(name, settings);
    const auto read = [&](int samples) {
        std::vector<Reading> readings;
        while (std::ssize(readings) < samples) {
            const std::span<const Word> rows = sampler.next().words();
            unsigned state = 0;
            for (int row = 0; row < shape.rows(); ++row) {
                state |= rows[row] << (row * shape.lx);
            }
            const double magnetisation = 2.0 * std::popcount(state) - shape.lx * shape.rows();
            double energy = -settings.other->field * magnetisation;
            for (const plain::CoupledPair& pair : pairs) {
                energy +=
                    ((state >> pair.first ^ state >> pair.second) & 1) != 0 ? pair.j : -pair.j;
            }
            readings.push_back({energy, magnetisation, state});
        }
        return readings;
    };
    for (;; sampler.spacing = 3 * sampler.spacing) {
        REQUIRE(sampler.tally.considered < 1'000'000'000);
        std::array<std::vector<double>, 3> series;
        for (const auto& [energy, magnetisation, state] : read(1000)) {
            series[0].push_back(energy);
            series[1].push_back(std::abs(magnetisation));
            series[2].push_back(with_sign ? magnetisation : energy);
        }
        double tau = 0;
        for (const std::vector<double>& values : series) {
            const IntegratedTime time = integrated_time(values);
            tau = std::max(tau, time.window_closed ? time.tau_int : 1000);
        }
        if (tau < 5) {
            sampler.spacing =
                Steps(std::llround(std::ceil(taus_apart * tau * sampler.spacing.value)));
            return read(count);
        }
    }
}

/// Some thousand comparisons: 4.5 errors are passed by chance once in a hundred seeds.
constexpr double most_deviation = 4.5;

/// How far the states are from the exact histogram, in standard deviations: χ² over the bins of
/// magnetisation and energy, and the means of E, M and M², which see a small shift sooner.
std::array<double, 4> deviations(const std::vector<Reading>& readings,
                                 const plain::StateCounts& states, double temperature) {
    const std::vector<double> exact = states.probabilities(temperature);
    const auto count = static_cast<double>(readings.size());
    std::vector<double> found(exact.size());
    for (const Reading& reading : readings) {
        ++found[states.bin_of(reading.state)];
    }
    double chi2 = 0;
    int bins = 0;
    std::array<double, 2> pooled{};  // found and expected
    std::array<double, 3> excess{}, mean{}, square{};
    for (int bin = 0; bin < std::ssize(exact); ++bin) {
        pooled = {pooled[0] + found[bin], pooled[1] + count * exact[bin]};
        if (pooled[1] >= 30) {
            chi2 += std::pow(pooled[0] - pooled[1], 2) / pooled[1];
            ++bins;
            pooled = {};
        }
        const double m = states.magnetisation(bin);
        const std::array values = {states.energy(bin), m, m * m};
        for (int i = 0; i < 3; ++i) {
            excess[i] += values[i] * (found[bin] / count - exact[bin]);
            mean[i] += values[i] * exact[bin];
            square[i] += values[i] * values[i] * exact[bin];
        }
    }
    REQUIRE(bins >= 10);
    // The cube root of χ² is normally distributed (Wilson and Hilferty).
    const double variance = 2.0 / (9 * bins);
    std::array<double, 4> result = {(std::cbrt(chi2 / bins) - 1 + variance) / std::sqrt(variance)};
    for (int i = 0; i < 3; ++i) {
        result[i + 1] = excess[i] / std::sqrt((square[i] - mean[i] * mean[i]) / count);
    }
    return result;
}

void check_histograms(const std::string& name, const std::vector<UpdateSettings>& models,
                      int samples) {
    static std::map<std::string, plain::StateCounts> known;
    for (const UpdateSettings& settings : models) {
        if (testing::accepts(name, settings)) {
            const std::string model = plain::describe(*settings.other, settings.shape);
            const double temperature = settings.model.temperature;
            const plain::StateCounts& states =
                known.try_emplace(model, *settings.other, settings.shape).first->second;
            const auto found = deviations(independent_readings(name, settings, samples, true),
                                          states, temperature);
            CAPTURE(name, model, temperature, found);
            CHECK(std::max(std::ranges::max(found), -std::ranges::min(found)) < most_deviation);
        }
    }
}

const std::vector<ModelDraw> small_draws = {{{13}, Family::any, 4, true, "p"},
                                            {{9}, Family::ferromagnetic, 4, true, "o"},
                                            {{14}, Family::axial, 2, true, "o"},
                                            {{3, 3}, Family::any, 4, false, "pp"},
                                            {{5, 4}, Family::any, 5, false, "pp"},
                                            {{5, 5}, Family::any, 7, false, "op"},
                                            {{3, 7}, Family::any, 5, false, "po"},
                                            {{9, 3}, Family::any, 6, false, "oo"},
                                            {{3, 9}, Family::any, 9, false, "pp"},
                                            {{4, 5}, Family::any, 5, true, "po"},
                                            {{7, 3}, Family::any, 6, true, "pp"},
                                            {{5, 3}, Family::ferromagnetic, 5, true, "op"},
                                            {{6, 3}, Family::axial, 3, false, "pp"},
                                            {{5, 4}, Family::axial, 3, true, "oo"},
                                            {{4, 4}, Family::axial, 3, true, "pp"},
                                            {{5, 5}, Family::lines, 8, false, "pp"},
                                            {{5, 5}, Family::lines, 8, true, "oo"},
                                            {{3, 3, 3}, Family::any, 8, true, "pop"},
                                            {{3, 3, 3}, Family::ferromagnetic, 13, false, "opp"},
                                            {{3, 3, 3}, Family::axial, 3, true, "ppo"}};

/// Sides that end within a word, a tile or a band.
const std::vector<ModelDraw> large_draws = {
    {{1031}, Family::any, 4, true, "o"},          {{131, 19}, Family::any, 6, false, "pp"},
    {{66, 21}, Family::any, 12, false, "oo"},     {{67, 18}, Family::ferromagnetic, 5, true, "po"},
    {{129, 11}, Family::axial, 3, true, "op"},    {{65, 13}, Family::lines, 8, false, "po"},
    {{63, 5, 7}, Family::axial, 4, false, "oop"}, {{11, 9, 10}, Family::any, 64, true, "pop"}};

struct ReferenceRow {
    Couplings couplings;
    double kappa, field;
    Boundaries boundaries;
    Shape shape;
    double temperature;
    /// The energy, specific heat, m, |m|, m² and Binder cumulant.
    std::array<double, 6> exact;
    bool cold = false;
};

/// From an enumeration that is independent of this code.
std::vector<ReferenceRow> reference_rows() {
    const Couplings annni = named_model("annni", 2);
    const Couplings j1_j2 = named_model("j1-j2", 2);
    const Couplings triangular = named_model("triangular", 2);
    const Couplings unequal = {{{1, 0, 0}, 1}, {{0, 1, 0}, 0.5}, {{2, 0, 0}, -1, true}};
    const Couplings square_af = {{{1, 0, 0}, -1}, {{0, 1, 0}, -1}};
    const Couplings triangular_af = {{{1, 0, 0}, -1}, {{0, 1, 0}, -1}, {{1, 1, 0}, -1}};
    // clang-format off
    return {
        {j1_j2, 0.3, 0, {}, {5, 5}, 1.4,
         {-1.07784338, 0.91066687, 0, 0.73028885, 0.61721195, 0.55773878}, true},
        {j1_j2, 0.8, 0, {}, {4, 6}, 1.7,
         {-1.20692999, 0.84813606, 0, 0.07720884, 0.01381199, -0.58003700}, true},
        {named_model("j1-j2", 3), 0.1, 0, {}, {3, 3, 3}, 3.4,
         {-1.22363960, 0.71496705, 0, 0.55795197, 0.39176649, 0.46380914}},
        {named_model("bnnni", 2), 0.2, 0, {}, {5, 5}, 1.6,
         {-1.27538367, 0.91984087, 0, 0.78593263, 0.68753522, 0.58853445}},
        {triangular, 0.25, 0, {}, {5, 5}, 2.6,
         {-1.50347580, 0.81300007, 0, 0.62827975, 0.48924383, 0.49069550}, true},
        {triangular, 1, 1.5, {}, {5, 5}, 2.5,
         {-1.69315957, 0.20047414, 0.29221811, 0.29435303, 0.10562370, 0.44367237}, true},
        {annni, 0.3, 0.1, {}, {5, 5}, 1.9,
         {-1.32679625, 0.93747068, 0.55567554, 0.71088867, 0.59923500, 0.54644721}},
        {annni, 0.6, 0, {{true, false}}, {7, 4}, 1.2,
         {-1.42989975, 0.33857615, 0, 0.30131528, 0.11673680, 0.26850520}, true},
        {annni, 0.2, 0, {{true, true}}, {6, 4}, 1.6,
         {-1.05759443, 0.61133886, 0, 0.60804590, 0.46664276, 0.48042833}},
        {unequal, 0.2, 0, {}, {6, 4}, 1.3,
         {-1.06380074, 0.86687725, 0, 0.82514742, 0.73943374, 0.60887747}},
        {square_af, 0, 2, {}, {4, 6}, 1.9,
         {-1.62662519, 0.63371316, 0.12886895, 0.12968883, 0.02697981, 0.09220069}},
        {triangular_af, 0, 0, {}, {6, 4}, 0.8,
         {-0.96524097, 0.19268498, 0, 0.05121682, 0.00535140, 0.02048621}, true}};
    // clang-format on
}

void check_reference(const std::string& name, const ReferenceRow& row,
                     const UpdateSettings& settings, double taus_apart = 3) {
    constexpr int samples = 2500;
    constexpr int blocks = 50;
    const auto sites = static_cast<double>(row.shape.sites());
    using Moments = std::array<double, 6>;
    std::array<Moments, blocks> without_block{};
    int index = 0;
    for (const Reading& reading :
         independent_readings(name, settings, samples, row.field != 0, taus_apart)) {
        const double e = reading.energy / sites;
        const double m = reading.magnetisation / sites;
        const Moments moments = {e, e * e, m, std::abs(m), m * m, m * m * m * m};
        const int own = index++ * blocks / samples;
        for (int block = 0; block < blocks; ++block) {
            for (int i = 0; i < 6 && block != own; ++i) {
                without_block[block][i] += moments[i] * blocks / (blocks - 1) / samples;
            }
        }
    }
    std::array<double, 6> excess{}, squares{};
    for (const auto& [e, e2, m, abs_m, m2, m4] : without_block) {
        const double specific_heat = sites * (e2 - e * e) / std::pow(row.temperature, 2);
        const std::array values = {e, specific_heat, m, abs_m, m2, 1 - m4 / (3 * m2 * m2)};
        for (int i = 0; i < 6; ++i) {
            excess[i] += (values[i] - row.exact[i]) / blocks;
            squares[i] += std::pow(values[i] - row.exact[i], 2) / blocks;
        }
    }
    const auto error_of = [&](int i) {
        return std::sqrt((blocks - 1) * (squares[i] - excess[i] * excess[i]));
    };
    // The energy has to be known to a thirtieth of its spread. The trial can miss rare excursions.
    const double shortfall = 30 * error_of(0) / (row.temperature * std::sqrt(row.exact[1] / sites));
    if (shortfall > 1) {
        REQUIRE(taus_apart < 300);
        check_reference(name, row, settings, 2 * shortfall * shortfall * taus_apart);
        return;
    }
    for (int i = 0; i < 6; ++i) {
        const double error = error_of(i);
        CAPTURE(name, plain::describe(*settings.other, row.shape), i, row.exact[i], error);
        // Without a field the sign can be slow, and nothing depends on it.
        CHECK(((i == 2 && row.field == 0) || std::abs(excess[i]) < most_deviation * error));
    }
}

/// Clusters fill a cold, frustrated lattice, and flipping those changes little: τ is up to 2000
/// steps.
bool is_slow(const std::string& name, const ReferenceRow& row) {
    return row.cold && (name == "ph" || name == "swendsen-wang" || name == "triple" ||
                        name == "modified-wolff");
}

void check_references(const std::string& name, bool slow) {
    for (const ReferenceRow& row : reference_rows()) {
        const UpdateSettings settings =
            settings_of(hamiltonian_of(row.couplings, row.kappa, row.field, row.boundaries),
                        row.shape, row.temperature);
        if (testing::accepts(name, settings) && is_slow(name, row) == slow) {
            check_reference(name, row, settings);
        }
    }
}

}  // namespace

TEST_CASE("every update visits the states of random models as enumeration says", "[models][slow]") {
    for_each_update([](const std::string& name) {
        check_histograms(name, drawn_models(small_draws, 1, 0.75), 6000);
    });
}

TEST_CASE("every update visits the states of many random models as enumeration says", "[long]") {
    for_each_update([](const std::string& name) {
        for (unsigned seed = 2; seed < 6; ++seed) {
            check_histograms(name, drawn_models(small_draws, seed, 0.35 + 0.08 * seed), 40'000);
        }
    });
}

TEST_CASE("the histogram test exposes a temperature that is 3% off, and a closed edge") {
    UpdateSettings settings = settings_of(annni_hamiltonian(0.1, 2), {5, 3}, 2.6);
    const plain::StateCounts torus(*settings.other, settings.shape);
    const auto readings = independent_readings("ssf", settings, 6000, true);
    CHECK(std::abs(deviations(readings, torus, 2.6 * 1.03)[1]) > most_deviation);
    settings.other->boundaries.open[0] = true;
    CHECK(deviations(readings, {*settings.other, settings.shape}, 2.6)[0] > most_deviation);
}

TEST_CASE("every update gives the enumerated averages of the reference models", "[models][slow]") {
    for_each_update([](const std::string& name) { check_references(name, false); });
}

TEST_CASE("cluster updates give the enumerated averages where they are slow", "[long]") {
    for_each_update([](const std::string& name) { check_references(name, true); });
}

// ⟨s h⟩ = ⟨h tanh βh⟩ at every site, with h the field of its neighbours and the external one.
TEST_CASE("every slice of a large lattice of any model obeys Callen's identity", "[models][slow]") {
    for_each_update([](const std::string& name) {
        for (const UpdateSettings& settings : drawn_models(large_draws, 7, 1)) {
            if (!testing::accepts(name, settings)) {
                continue;
            }
            const auto [lx, ly, lz] = settings.shape;
            const auto pairs = plain::pairs_of(*settings.other, settings.shape);
            const int slices = lx + ly + lz;
            std::vector<double> sums(slices), squares(slices);
            Sampler sampler(name, settings, 40);
            sampler.spacing = 5 * sampler.spacing;
            for (int sample = 0; sample < 100; ++sample) {
                std::vector<double> spins(lx * ly * lz), now(slices);
                std::vector<double> fields(spins.size(), settings.other->field);
                const Spins& state = sampler.next();
                for (int site = 0; site < std::ssize(spins); ++site) {
                    spins[site] = plain::bit_at(state, site) ? 1 : -1;
                }
                for (const plain::CoupledPair& pair : pairs) {
                    fields[pair.first] += pair.j * spins[pair.second];
                    fields[pair.second] += pair.j * spins[pair.first];
                }
                for (int site = 0; site < std::ssize(spins); ++site) {
                    const double h = fields[site];
                    const double excess = h * (spins[site] - std::tanh(h * settings.model.beta()));
                    now[site % lx] += excess;
                    now[lx + site / lx % ly] += excess;
                    now[lx + ly + site / (lx * ly)] += excess;
                }
                for (int slice = 0; slice < slices; ++slice) {
                    sums[slice] += now[slice];
                    squares[slice] += now[slice] * now[slice];
                }
            }
            for (int slice = 0; slice < slices; ++slice) {
                CAPTURE(name, plain::describe(*settings.other, settings.shape), slice);
                // 5.5 σ, for 15,000 slices in all.
                REQUIRE(std::abs(sums[slice]) < 5.5 * std::sqrt(squares[slice]));
            }
        }
    });
}

TEST_CASE("on any model, an update gives back its spins and measures their sums", "[models]") {
    for_each_update([](const std::string& name) {
        std::mt19937_64 random(8);
        for (const UpdateSettings& settings : drawn_models(large_draws, 8)) {
            if (testing::accepts(name, settings)) {
                CAPTURE(name, plain::describe(*settings.other, settings.shape));
                Sampler sampler(name, settings, 1);
                const Spins start = plain::random_bits(settings.shape, 0.5, random);
                sampler.update->set_spins(start);
                REQUIRE(sampler.update->spins() == start);
                sampler.spacing = 20 * sampler.spacing;
                const Spins moved = sampler.next();
                REQUIRE_FALSE(moved == start);

                const auto spin = plain::spin_reader(moved);
                Sums sums{.pairs = std::vector<std::int32_t>(settings.other->classes.size())};
                for (const auto& pair : plain::pairs_of(*settings.other, settings.shape)) {
                    sums.pairs[pair.coupling_class] += spin(pair.first) * spin(pair.second);
                }
                for (int site = 0; site < settings.shape.sites(); ++site) {
                    sums.magnetisation += spin(site);
                }
                CHECK(sampler.update->measure_sums(*settings.other, 1) == sums);
            }
        }
    });
}

TEST_CASE("on any model, threads, SIMD targets and a checkpoint change no bit", "[models]") {
    for_each_update([](const std::string& name) {
        std::vector<ModelDraw> draws = large_draws;
        if (update_kind(name).pace == Pace::lattice_wide) {
            draws.push_back({{333, 301}, Family::lines, 6, true, "op"});
            draws.push_back({{70, 37, 35}, Family::any, 9, false, "ppo"});
        }
        int threads = 0;
        for (const UpdateSettings& settings : drawn_models(draws, 9)) {
            if (!testing::accepts(name, settings)) {
                continue;
            }
            const std::int64_t sites = settings.shape.sites();
            Randomness random(StreamKey::of("bits"));
            Tally tally;
            const auto unbroken = make_update(name, settings);
            unbroken->advance(tally, {.considered = 2 * sites}, random, 1);
            unbroken->advance(tally, {tally.steps + Steps(1)}, random, 1);

            plain::on_every_simd_target([&](const std::string& target) {
                CAPTURE(name, plain::describe(*settings.other, settings.shape), target);
                threads = threads % 3 + 1;
                Randomness first_random(random.key), second_random(random.key);
                Tally first_tally, second_tally;
                const auto first = make_update(name, settings);
                first->advance(first_tally, {tally.steps, sites / 3}, first_random, threads);
                StateIo saving = StateIo::saving();
                saving(*first, first_random, first_tally);
                const std::vector<std::byte> bytes = saving.take_bytes();

                const auto second = make_update(name, settings);
                StateIo::restoring(bytes)(*second, second_random, second_tally);
                second->advance(second_tally, {tally.steps}, second_random, threads);
                CHECK(second->spins() == unbroken->spins());
                CHECK(second_tally == tally);
            });
        }
    });
}

// Never edit a hash. Raise the update's revision, and add the line that this test prints.
TEST_CASE("on other models, the cluster updates and ssf give the bits that are pinned") {
    const std::map<std::pair<std::string, int>, std::string> pinned = {
        {{"ssf", 1}, "1f448234d65ba582"},
        {{"jcs", 1}, "460dfe0b5305c37d"},
        {{"ph", 1}, "e0bf45d7b826d969"},
        {{"swendsen-wang", 1}, "fdc1e26361c1894c"},
        {{"modified-wolff", 1}, "4b6aeb0f8756662e"},
        {{"tm", 1}, "c7faa6429c50fa54"},
        {{"triple", 1}, "69590706aabfc7a6"},
        {{"swendsen-wang", 2}, "bb0eefdaf38a347e"},
        {{"modified-wolff", 2}, "4b6aeb0f8756662e"},
        {{"triple", 2}, "e0aa25725bcdd495"}};
    const Couplings unequal = {{{1, 0, 0}, 0.7}, {{0, 1, 0}, 1.2}, {{2, 0, 0}, -1, true}};
    const std::vector<UpdateSettings> models = {
        settings_of(hamiltonian_of(named_model("annni", 1), 0.3, 0.1, {{true}}), {131}, 1.2),
        settings_of(hamiltonian_of(unequal, 0.1, 0, {{false, true}}), {67, 9}, 2.2),
        settings_of(hamiltonian_of(named_model("triangular", 2), 0.4, -0.3), {150, 130}, 4),
        settings_of(hamiltonian_of(named_model("j1-j2", 3), -0.1, 0.05, {{true}}), {9, 8, 7}, 6)};
    for (const auto& entry : pinned) {
        const std::string& name = entry.first.first;
        const int revision = update_kind(name).revision;
        int threads = 0;
        plain::on_every_simd_target([&](const std::string& target) {
            std::uint64_t hash = 0;
            for (const UpdateSettings& settings : models) {
                if (testing::accepts(name, settings)) {
                    const auto update = make_update(name, settings);
                    Randomness random(StreamKey::of("pinned"));
                    Tally tally;
                    update->set_spins(ground_state({.kappa = 1}, settings.shape));
                    threads = threads % 3 + 1;
                    update->advance(tally, {.considered = 6 * settings.shape.sites()}, random,
                                    threads);
                    hash = checksum(std::as_bytes(update->spins().words()), hash);
                }
            }
            const std::string found = fmt::format("{:016x}", hash);
            INFO(fmt::format("on {} found {{{{\"{}\", {}}}, \"{}\"}}", target, name, revision,
                             found));
            CHECK((pinned.contains({name, revision}) && pinned.at({name, revision}) == found));
        });
    }
}
