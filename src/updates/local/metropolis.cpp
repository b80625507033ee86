#include <memory>
#include <numeric>
#include <variant>

#include "annni/updates/algorithms.hpp"
#include "support/parallel.hpp"
#include "updates/local/byte_kernels.hpp"
#include "updates/local/tile_kernels.hpp"

namespace annni {
namespace {

/// Metropolis on every site in a fixed order, each with its own random number. Layout is Tiles or
/// ByteTiles. The measurements avoid the conversion to Spins, which takes about as long as a sweep.
template <class Layout>
class TiledMetropolis : public Update {
  public:
    explicit TiledMetropolis(const UpdateSettings& settings)
        : hamiltonian_(settings.hamiltonian()),
          tiles_(settings.shape, hamiltonian_),
          spins_(settings.shape) {}

    const Spins& spins() override {
        tiles_.store(spins_);
        return spins_;
    }

    Modulation measure_modulation(StructureMeter& meter) override {
        tiles_.sum_columns(meter.columns());
        return meter.measure_columns();
    }

    void exchange_spins(Update& other) override {
        tiles_.swap_spins(dynamic_cast<TiledMetropolis&>(other).tiles_);
    }

  protected:
    void count_sweep(Tally& tally, std::int64_t accepted) const {
        tally.steps += Steps(1);
        tally.considered += spins_.shape().sites();
        tally.attempted += spins_.shape().sites();
        tally.accepted += accepted;
    }

    Hamiltonian hamiltonian_;
    Layout tiles_;
    Spins spins_;
};

/// A bit for each site, 512 at a time.
class Metropolis : public TiledMetropolis<Tiles> {
  public:
    explicit Metropolis(const UpdateSettings& settings)
        : TiledMetropolis(settings),
          rule_(settings.other ? Rule(FlipTable(tiles_, hamiltonian_, settings.model.temperature))
                               : Rule(FlipDigits(settings.model, tiles_.dimension()))),
          accepted_(tiles_.bands()),
          counts_(tiles_.bands(), BandCounts(tiles_)) {
        for (const CouplingClass& couplings : hamiltonian_.classes) {
            std::int64_t& pairs = pairs_.emplace_back();
            for (const Offset offset : couplings.offsets) {
                pairs += pair_count(offset, settings.shape, hamiltonian_.boundaries);
            }
        }
    }

    void advance(Tally& tally, Goal goal, Randomness& random, int threads) override {
        for (; !goal.reached(tally); ++random.passes) {
            for (const int parity : {0, 1}) {
                parallel_for((tiles_.bands() + 1 - parity) / 2, threads, [&](int index) {
                    const unsigned band = 2 * index + parity;
                    const StreamName name{random.key, Purpose::sweep, random.passes, band};
                    accepted_[band] = std::visit(
                        [&](const auto& rule) { return sweep_band(tiles_, rule, name); }, rule_);
                });
            }
            count_sweep(tally, std::reduce(accepted_.begin(), accepted_.end()));
        }
    }

    void set_spins(const Spins& spins) override {
        tiles_.load(spins);
        fill_ghosts(tiles_);
    }

    Sample measure(int threads) override {
        if (!std::holds_alternative<FlipDigits>(rule_)) {
            return Update::measure(threads);
        }
        const std::int32_t magnetisation = count_bands(threads);
        return {.nearest = pair_sum(0), .axial = pair_sum(1), .magnetisation = magnetisation};
    }

    Sums measure_sums(const Hamiltonian& /*hamiltonian*/, int threads) override {
        Sums sums{.magnetisation = count_bands(threads)};
        sums.pairs.reserve(hamiltonian_.classes.size());
        for (std::size_t index = 0; index < hamiltonian_.classes.size(); ++index) {
            sums.pairs.push_back(pair_sum(index));
        }
        return sums;
    }

  private:
    using Rule = std::variant<FlipDigits, FlipTable>;

    /// Fills counts_, and returns Σ s.
    std::int32_t count_bands(int threads) {
        parallel_for(tiles_.bands(), threads,
                     [&](int band) { count_band(tiles_, band, counts_[band]); });
        std::int64_t sum = -spins_.shape().sites();
        for (const BandCounts& band : counts_) {
            sum += 2 * band.up;
        }
        return static_cast<std::int32_t>(sum);
    }

    /// Σ s s over one class. With s = 2u − 1, a pair gives 1 − 2u − 2u' + 4uu', so each up spin
    /// takes 2 for each neighbour that it has.
    std::int32_t pair_sum(std::size_t index) const {
        std::int64_t sum = pairs_[index];
        for (const BandCounts& band : counts_) {
            std::int64_t neighbours = 2 * std::ssize(tiles_.steps()[index]) * band.up;
            for (std::size_t kind = 1; kind < band.up_by_kind.size(); ++kind) {
                neighbours -= tiles_.site_kinds()[kind][index] * band.up_by_kind[kind];
            }
            sum += 4 * band.up_pairs[index] - 2 * neighbours;
        }
        return static_cast<std::int32_t>(sum);
    }

    Rule rule_;
    /// How many pairs each class has.
    std::vector<std::int64_t> pairs_;
    // One entry per band.
    std::vector<std::int64_t> accepted_;
    std::vector<BandCounts> counts_;
};

/// A byte for each site, 64 at a time.
class SmallMetropolis : public TiledMetropolis<ByteTiles> {
  public:
    SmallMetropolis(const UpdateSettings& settings, FlipBytes rule)
        : TiledMetropolis(settings), rule_(std::move(rule)), is_annni_(!settings.other) {
        sums_.pairs.resize(hamiltonian_.classes.size());
    }

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        for (; !goal.reached(tally); ++random.passes) {
            count_sweep(tally,
                        sweep_bytes(tiles_, rule_, {random.key, Purpose::sweep, random.passes}));
        }
    }

    void set_spins(const Spins& spins) override { tiles_.load(spins); }

    Sample measure(int threads) override {
        if (!is_annni_) {
            return Update::measure(threads);
        }
        sum_bytes(tiles_, sums_);
        return {sums_.pairs[0], sums_.pairs[1], sums_.magnetisation};
    }

    Sums measure_sums(const Hamiltonian& /*hamiltonian*/, int /*threads*/) override {
        sum_bytes(tiles_, sums_);
        return sums_;
    }

  private:
    FlipBytes rule_;
    bool is_annni_;
    Sums sums_;
};

/// The choice decides bits.
std::unique_ptr<Update> make_metropolis(const UpdateSettings& settings) {
    constexpr int small_per_dimension = 1000;  // about where both take the same time
    if (settings.shape.sites() < small_per_dimension * settings.shape.dimension()) {
        if (auto rule = FlipBytes::of(settings.hamiltonian(), settings.model.temperature)) {
            return std::make_unique<SmallMetropolis>(settings, std::move(*rule));
        }
    }
    return std::make_unique<Metropolis>(settings);
}

/// The kernel looks at each environment that a site can have, until deciding sites singly is
/// cheaper.
double cost_by_environments(const Hamiltonian& hamiltonian) {
    double environments = 1;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        environments *= j != 0 ? 2 * offsets.size() + 1 : 1;
    }
    return std::clamp(environments / 35, 2.0, 200.0);
}

}  // namespace

UpdateKind metropolis_update() {
    return {.name = "metropolis",
            .make = make_metropolis,
            .revision = 2,
            .pace = Pace::lattice_wide,
            .ns_per_site = 0.17,
            .z = 2.0,
            .other_problem = samples_any_model,
            .worth_trying = Trying::everywhere,
            .ns_per_sweep = 350,
            .other_cost = cost_by_environments,
            .colour = "#888888",
            .marker = "P",
            .place = 2};
}

}  // namespace annni
