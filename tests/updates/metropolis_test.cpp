// What is special to the tiles of `metropolis`: lattices with many tiles and bands, which are too
// large to enumerate.

#include <set>

#include "annni/model/couplings.hpp"
#include "annni/random/wide_stream.hpp"
#include "annni/support/checksum.hpp"
#include "annni/updates/algorithms.hpp"
#include "catch.hpp"
#include "model/generate.hpp"
#include "updates/local/byte_tiles.hpp"
#include "updates/local/flip_rules.hpp"

using namespace annni;

namespace {

Word flip_threshold(const UpdateSettings& settings, const Hamiltonian& hamiltonian,
                    const Spins& spins, Offset site) {
    const Shape shape = settings.shape;
    const auto spin_at = [&](Offset offset, int way) {
        const std::array sides = {shape.lx, shape.ly, shape.lz};
        Offset at{};
        for (int axis = 0; axis < 3; ++axis) {
            const int unwrapped = site[axis] + way * offset[axis];
            at[axis] = (unwrapped + sides[axis]) % sides[axis];
            if (hamiltonian.boundaries.open[axis] && at[axis] != unwrapped) {
                return 0;
            }
        }
        return spins.get(at[0], at[1] + shape.ly * at[2]) ? 1 : -1;
    };
    double field = hamiltonian.field;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const Offset offset : offsets) {
            field += j * (spin_at(offset, 1) + spin_at(offset, -1));
        }
    }
    const double cost = 2 * spin_at({}, 0) * field / settings.model.temperature;
    return Threshold(std::min(1.0, std::exp(-cost)) / (std::abs(cost) < 0.05 ? 2 : 1)).value;
}

/// A sweep of a small lattice by the definition: each site in turn compares random bytes with those
/// of its probability.
std::int64_t plain_byte_sweep(const UpdateSettings& settings, Spins& spins, StreamKey key,
                              std::uint64_t pass) {
    const Shape shape = settings.shape;
    const Hamiltonian hamiltonian = settings.hamiltonian();
    const ByteTiles tiles(shape, hamiltonian);
    std::map<int, std::vector<Offset>> sites_by_plane;
    for (int i = 0; i < shape.sites(); ++i) {
        const Offset site = {i % shape.lx, i / shape.lx % shape.ly, i / shape.lx / shape.ly};
        sites_by_plane[tiles.place_of(site) / BytePlane::lanes].push_back(site);
    }
    CHECK(tiles.visits().size() == sites_by_plane.size());

    WideStream random({key, Purpose::sweep, pass});
    std::int64_t flips = 0;
    for (const ByteTiles::Visit& visit : tiles.visits()) {
        std::vector<Offset> undecided = std::move(sites_by_plane.at(visit.at));
        for (int shift = 56; !undecided.empty(); shift -= 8) {
            std::array<Word, WideStream::lanes> words{};
            random.fill(words);
            const auto dice = std::bit_cast<std::array<std::int8_t, BytePlane::lanes>>(words);
            std::erase_if(undecided, [&](Offset site) {
                const Word die = dice[tiles.place_of(site) % BytePlane::lanes] + 128;
                const Word digit =
                    flip_threshold(settings, hamiltonian, spins, site) >> shift & 255;
                if (die < digit) {
                    const int row = site[1] + shape.ly * site[2];
                    spins.set(site[0], row, !spins.get(site[0], row));
                    ++flips;
                }
                return die != digit;
            });
        }
    }
    return flips;
}

/// A sweep by the definition, one site at a time on plain spins. It takes only the order of the
/// sites from the kernel's tables, and gives each site the random bits of its lane.
class PlainSweep {
  public:
    explicit PlainSweep(const UpdateSettings& settings)
        : settings_(settings),
          hamiltonian_(settings.hamiltonian()),
          tiles_(settings.shape, hamiltonian_),
          table_(tiles_, hamiltonian_, settings.model.temperature) {}

    int bands() const { return tiles_.bands(); }

    /// Returns the number of flips.
    std::int64_t operator()(Spins& spins, StreamKey key, std::uint64_t pass) const {
        std::int64_t flips = 0;
        std::vector<int> visits(settings_.shape.sites());
        for (const int parity : {0, 1}) {
            for (int band = parity; band < bands(); band += 2) {
                const auto index = static_cast<std::uint64_t>(band);
                WideStream coins({key, Purpose::sweep, pass, index});
                Stream single({key, Purpose::flips, pass, index});
                const int outer = tiles_.dimension() - 1;
                const TileAxis& last = tiles_.axis(outer);
                const int length_x = tiles_.axis(0).length;
                const int length_y = tiles_.axis(1).length;
                const int layer = std::array{1, length_x, length_x * length_y}[outer];
                for (int i = layer * (last.length * band / bands());
                     i < layer * (last.length * (band + 1) / bands()); ++i) {
                    const Offset position = {i % length_x, i / length_x % length_y,
                                             i / length_x / length_y};
                    flips += sweep_plane(spins, position, coins, single, visits);
                }
            }
        }
        CHECK(std::ranges::count(visits, 1) == settings_.shape.sites());
        return flips;
    }

  private:
    int sweep_plane(Spins& spins, Offset position, WideStream& coins, Stream& single,
                    std::vector<int>& visits) const {
        // ANNNI's kernel takes its first tosses backwards, and more while any lane has no head.
        constexpr int annni_tosses = 11;
        std::vector<Plane> heads(settings_.other ? FlipTable::tosses : annni_tosses);
        for (Plane& toss : heads) {
            coins.fill(toss.words);
        }
        if (!settings_.other) {
            std::ranges::reverse(heads);
        }
        std::size_t zones = 0;
        for (int axis = 2; axis >= 0; --axis) {
            zones =
                zones * tiles_.axis(axis).zones.size() + tiles_.axis(axis).zone_of(position[axis]);
        }
        int flips = 0;
        for (const auto& [lanes, kind] : tiles_.patches()[zones]) {
            for (int lane = 0; lane < Plane::lanes; ++lane) {
                if (!lanes.get(lane)) {
                    continue;
                }
                Offset site = position;
                for (int axis = 0; axis < 3; ++axis) {
                    const TileAxis& along = tiles_.axis(axis);
                    site[axis] += along.start_of(lane / along.lane_stride % along.tiles);
                }
                const int row = site[1] + settings_.shape.ly * site[2];
                ++visits[site[0] + settings_.shape.lx * row];
                const Word threshold = flip_threshold(settings_, hamiltonian_, spins, site);
                const int tosses = table_.lists(kind) ? FlipTable::tosses : 0;
                int tails = 0;
                const auto by_table = [&] {
                    while (tails < tosses && !heads[tails].get(lane)) {
                        ++tails;
                    }
                    const Word digits = threshold << tails;
                    return tails < tosses ? digits >> (word_bits - 1) != 0 : single.next() < digits;
                };
                const auto by_digits = [&] {
                    while (heads[tails].get(lane)) {  // here a set bit is a tail
                        if (++tails == std::ssize(heads)) {
                            coins.fill(heads.emplace_back().words);
                        }
                    }
                    return threshold << tails >> (word_bits - 1) != 0;
                };
                if (settings_.other ? by_table() : by_digits()) {
                    spins.set(site[0], row, !spins.get(site[0], row));
                    ++flips;
                }
            }
        }
        return flips;
    }

    UpdateSettings settings_;
    Hamiltonian hamiltonian_;
    Tiles tiles_;
    FlipTable table_;
};

UpdateSettings named_settings(const std::string& model, Shape shape, double kappa,
                              double temperature, double field = 0, Boundaries boundaries = {}) {
    return {
        .model = {kappa, temperature},
        .shape = shape,
        .other = hamiltonian_of(named_model(model, shape.dimension()), kappa, field, boundaries)};
}

/// Every J is a multiple of 1/8, so that sums of them are exact in any order.
UpdateSettings random_settings(std::mt19937_64& random) {
    const auto below = [&](int count) { return static_cast<int>(random() % count); };
    const int dimension = 1 + below(3);
    const int longest = std::array{3000, 110, 22}[dimension - 1];
    std::array sides = {1, 1, 1};
    Offset reach{};
    Hamiltonian hamiltonian{.field = below(2) * (below(17) - 8) / 8.0};
    for (int axis = 0; axis < dimension; ++axis) {
        reach[axis] = below(max_reach + 1);
        sides[axis] = std::max(3, 2 * reach[axis] + 1) + (below(4) == 0 ? 0 : below(longest));
        hamiltonian.boundaries.open[axis] = below(2) == 0;
    }
    std::set<Offset> offsets;
    for (int tries = below(4) == 0 ? max_offsets : 12; tries > 0; --tries) {
        Offset offset{};
        std::ranges::transform(reach, offset.begin(),
                               [&](int most) { return below(2 * most + 1) - most; });
        if (offset > Offset{}) {
            offsets.insert(offset);
        }
    }
    const std::size_t classes = below(5) == 0 ? max_offsets : 1 + below(3);
    hamiltonian.classes.resize(std::min(classes, offsets.size()));
    std::size_t dealt = 0;
    for (const Offset offset : offsets) {
        CouplingClass& couplings = hamiltonian.classes[dealt++ % hamiltonian.classes.size()];
        couplings.offsets.push_back(offset);
        couplings.j = (below(17) - 8) / 8.0;
    }
    return {.model = {0, 0.3 + 0.7 * below(8)},
            .shape = {sides[0], sides[1], sides[2]},
            .other = hamiltonian};
}

/// Returns the number of bands, or 0 for a lattice of bytes.
int check_against_plain_sweeps(const UpdateSettings& settings, std::mt19937_64& generator) {
    const Hamiltonian hamiltonian = settings.hamiltonian();
    CAPTURE(to_string(settings.shape), to_string(hamiltonian.boundaries, 3),
            hamiltonian.classes.size(), hamiltonian.field);
    const bool is_small = settings.shape.sites() < 1000 * settings.shape.dimension() &&
                          FlipBytes::of(hamiltonian, settings.model.temperature);
    constexpr int sweeps = 2;
    const StreamKey key{{generator(), generator()}};
    const Spins start = plain::random_bits(settings.shape, 0.5, generator);
    Spins expected = start;
    std::int64_t flips = 0;
    const PlainSweep plain_sweep(settings);
    for (int pass = 0; pass < sweeps; ++pass) {
        flips += is_small ? plain_byte_sweep(settings, expected, key, pass)
                          : plain_sweep(expected, key, pass);
    }
    const Sums sums = measure(hamiltonian, expected);

    const auto update = update_kind("metropolis").make(settings);
    int threads = 0;
    plain::on_every_simd_target([&](const std::string& target) {
        CAPTURE(target);
        threads = threads % 3 + 1;
        update->set_spins(start);
        REQUIRE(update->spins() == start);
        Randomness random(key);
        Tally tally;
        if (threads > 1) {
            update->advance(tally, {.considered = 1}, random, threads);
            update->set_spins(Spins(update->spins()));
        }
        update->advance(tally, {Steps(sweeps)}, random, threads);
        REQUIRE(update->spins() == expected);
        CHECK(tally.accepted == flips);
        CHECK(tally.attempted == sweeps * settings.shape.sites());
        CHECK(update->measure_sums(hamiltonian, threads) == sums);
    });
    StructureMeter on_tiles(settings.shape);
    StructureMeter on_spins(settings.shape);
    CHECK(update->measure_modulation(on_tiles) == on_spins.measure(expected));
    return is_small ? 0 : plain_sweep.bands();
}

}  // namespace

TEST_CASE("metropolis flips the very spins that a plain sweep does, for random models") {
    std::mt19937_64 random(16);
    for (int trial = 0; trial < 150; ++trial) {
        CAPTURE(trial);
        check_against_plain_sweeps(random_settings(random), random);
    }
}

TEST_CASE("metropolis flips the very spins that a plain sweep does, for the named models") {
    std::mt19937_64 random(19);
    const auto below = [&](int count) { return static_cast<int>(random() % count); };
    std::array<int, 2> small_and_large{};
    for (int trial = 0; trial < 300; ++trial) {
        CAPTURE(trial);
        const int dimension = 1 + below(3);
        const auto side = [&](int axis) {
            return axis < dimension ? 5 + below(std::array{2000, 90, 22}[dimension - 1]) : 1;
        };
        const Shape shape{side(0), side(1), side(2)};
        const Model model{(below(25) - 8) / 8.0, 0.3 + 0.7 * below(8)};
        const UpdateSettings settings =
            trial % 2 == 0
                ? UpdateSettings{model, shape}
                : named_settings(dimension > 1 && below(2) == 0 ? "j1-j2" : "annni", shape,
                                 model.kappa, model.temperature, below(3) / 4.0, {{below(2) == 0}});
        ++small_and_large[std::min(1, check_against_plain_sweeps(settings, random))];
    }
    CHECK(std::ranges::min(small_and_large) > 100);
}

TEST_CASE("metropolis flips the very spins that a plain sweep does, in several bands", "[slow]") {
    std::mt19937_64 random(17);
    UpdateSettings far = named_settings("j1-j2", {367, 761}, 0.25, 3, 0, {{false, true}});
    far.other->classes.push_back({0.125, {{4, -4, 0}, {3, 4, 0}}});
    for (const UpdateSettings& settings :
         {named_settings("annni", {262'500}, 0.5, 1, 0.25, {{true}}),
          named_settings("triangular", {523, 509}, 0.25, 2.5, 0.5, {{true, false}}),
          named_settings("j1-j2", {5, 7, 8009}, 0.125, 3.5), far,
          UpdateSettings{{0.25, 1.7}, {650, 421}}}) {
        CHECK(check_against_plain_sweeps(settings, random) >= 4);
    }
}

// In a fixed order of sites, such flips can close a cycle of states if they are certain.
TEST_CASE("metropolis reaches every state where many flips cost nothing") {
    const Hamiltonian chain{.classes = {{1, {{1, 0, 0}}}}};
    const Hamiltonian triangles{.classes = {{-1, {{0, 1, 0}, {1, 0, 0}, {1, 1, 0}}}}};
    const Hamiltonian loose{.classes = {{0, {{1, 0, 0}}}}, .boundaries = {{true}}};
    const Hamiltonian balanced{.classes = {{-1, {{1, 0, 0}}}}, .field = 2};
    for (const auto& [hamiltonian, shape] :
         {std::pair(chain, Shape{8}), {triangles, {3, 3}}, {loose, {5}}, {balanced, {7}}}) {
        const auto update =
            make_update("metropolis", {.model = {0, 12}, .shape = shape, .other = hamiltonian});
        Randomness random(StreamKey::of("cycles"));
        std::set<std::vector<std::uint8_t>> states;
        for (Tally tally; tally.steps < Steps(40'000);) {
            update->advance(tally, {tally.steps + Steps(1)}, random, 1);
            states.insert(pack(update->spins()));
        }
        CHECK(states.size() == std::size_t{1} << shape.sites());
    }
}

// If these change, so do users' chains: raise the update's revision.
TEST_CASE("metropolis gives its pinned bits for other models") {
    UpdateSettings many = named_settings("j1-j2", {37, 29}, 0.3, 2.1);
    for (const Offset offset :
         {Offset{2, 0, 0}, {0, 3, 0}, {2, 1, 0}, {4, -4, 0}, {1, 2, 0}, {3, 3, 0}}) {
        many.other->classes.push_back({-0.1 / std::hypot(offset[0], offset[1]), {offset}});
    }
    const std::vector<std::pair<UpdateSettings, std::uint64_t>> cases = {
        {named_settings("annni", {1009}, 0.6, 0.9, 0.2, {{true}}), 0x7cf25112be0fee8a},
        {named_settings("annni", {67, 43}, 0.6, 1.2, 0, {{true, false}}), 0x8d3616180a239f53},
        {named_settings("bnnni", {16, 16}, 0.2, 1.41), 0x05c523f26b25a2ac},
        {named_settings("triangular", {523, 509}, 0.1, 2.9, -0.3), 0x971e773eb6a6920c},
        {named_settings("j1-j2", {31, 17, 23}, 0.1, 3.4, 0, {{false, true, true}}),
         0x44d638818340ffa8},
        {many, 0x0c9777a9e5b8624a}};
    REQUIRE(update_kind("metropolis").revision == 2);
    for (const auto& [settings, pinned] : cases) {
        const auto update = update_kind("metropolis").make(settings);
        std::mt19937_64 generator(18);
        update->set_spins(plain::random_bits(settings.shape, 0.5, generator));
        Randomness random(StreamKey::of("pinned"));
        Tally tally;
        update->advance(tally, {Steps(10)}, random, 1);
        const std::vector<std::uint8_t> spins = pack(update->spins());
        CHECK(checksum(std::as_bytes(std::span(spins))) == pinned);
    }
}
