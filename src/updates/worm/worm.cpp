// The worm update, which walks on the plaquettes of a 2D lattice (docs/derivations.md).
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "annni/updates/algorithms.hpp"
#include "updates/worm/worm_run.hpp"

namespace annni {
namespace {

/// Flips bonds along the path of a head on the dual lattice, until it meets its tail and the bonds
/// describe periodic spins again: the dual worm of Hitchcock, Sørensen and Alet, with their
/// directed moves. Rakala and Damle took such worms to further neighbours.
template <class Moves>
class Worm : public Update {
  public:
    Worm(const UpdateSettings& settings, Moves moves)
        : walk_(std::move(moves), settings.shape,
                settings.other ? settings.other->boundaries : Boundaries{}),
          sites_(settings.shape.sites()),
          shorter_side_(std::min(settings.shape.lx, settings.shape.ly)) {
        if (settings.weights.empty()) {
            set_spins(ordered_start(settings));
            weights_.log_closed = walk_.log_mean_total_weight();
        } else {
            const std::vector<double>& given = settings.weights;  // revision 1 found three
            weights_ = {given.at(0), {given.at(1), given.at(2)}, given.size() > 3 && given[3] != 0};
        }
        walk_.set_weights(weights_);
    }

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        while (!goal.reached(tally)) {
            const auto progress = walk_.walk(goal.considered - tally.considered, random);
            tally.considered += progress.moves;
            tally.attempted += progress.moves;
            tally.accepted += progress.onward;
            tally.cluster_size_sum += static_cast<double>(progress.moves);
            if (progress.step_ended) {
                tally.steps += Steps(1);
                tally.clusters += 1;
                first_up_ = (random.stream.next() & 1) != 0;  // bonds do not know the overall sign
            }
        }
    }

    void set_spins(const Spins& spins) final {
        walk_.set_spins(spins);
        first_up_ = spins.get(0, 0);
    }
    const Spins& spins() override { return walk_.spins(first_up_); }

    void transfer(StateIo& io) override {
        const bool knows_long_worms = walk_.transfer(io);
        io(first_up_, weights_.log_closed, weights_.tension[0], weights_.tension[1]);
        io(checks_, times_far_[0], times_far_[1]);
        if (knows_long_worms) {
            io(weights_.long_worms, times_apart_);
        }
        if (io.is_restoring()) {
            walk_.set_weights(weights_);
        }
    }

    // Checks at regular intervals how far the head is from the tail. The intervals count moves and
    // not steps, because until the tension is tuned a step may never end.
    bool tune(Tally& tally, std::int64_t until, Randomness& random) override {
        const std::int64_t moves_per_check =
            std::max<std::int64_t>(8, 2 * sites_ / checks_per_round);
        while (checks_ < rounds * checks_per_round && tally.considered < until) {
            advance(tally, {.considered = tally.considered + moves_per_check}, random, 1);
            for (const int axis : {0, 1}) {
                times_far_[axis] += walk_.is_far(axis) ? 1 : 0;
            }
            times_apart_ += walk_.ends_are_apart() ? 1 : 0;
            if (++checks_ % checks_per_round == 0) {
                adjust_weights(checks_ / checks_per_round);
            }
        }
        return checks_ == rounds * checks_per_round;
    }

    std::vector<double> weights() const override {
        return {weights_.log_closed, weights_.tension[0], weights_.tension[1],
                weights_.long_worms ? 1.0 : 0.0};
    }

  private:
    static constexpr int rounds = 256;
    static constexpr int checks_per_round = 64;

    /// Raises the tension until the head spends at most a set share of its time far from the
    /// tail, and lets a closed worm open, and an open one close, about equally readily.
    void adjust_weights(int round) {
        constexpr double far_share = 0.3;
        constexpr double apart_share = 0.98;
        // Some tension makes long worms close more evenly in time, which lowers τ_int. Along a
        // short side its gates would cost more than that gains.
        const double least_tension = weights_.long_worms && shorter_side_ >= 32 ? 1.7 : 0;
        const double gain = std::min(1.0, 32.0 / round) * std::min(1.0, 64.0 / round);
        for (const int axis : {0, 1}) {
            const double excess = 1.0 * times_far_[axis] / checks_per_round - far_share;
            double& tension = weights_.tension[axis];
            tension = std::max(least_tension, tension + gain * (2 + tension / 4) * excess);
            times_far_[axis] = 0;
        }
        if (round == rounds / 4) {
            weights_.long_worms = times_apart_ > apart_share * checks_;
        }
        if (round % 16 == 0) {
            weights_.log_closed += (walk_.log_mean_total_weight() - weights_.log_closed) / 4;
        }
        walk_.set_weights(weights_);
    }

    WormWalk<Moves> walk_;
    std::int64_t sites_;
    int shorter_side_;
    WormWeights weights_;
    bool first_up_ = true;
    int checks_ = 0;
    std::array<int, 2> times_far_{};
    int times_apart_ = 0;
};

std::unique_ptr<Update> make_worm(const UpdateSettings& settings) {
    if (!settings.other) {
        return std::make_unique<Worm<AnnniMoves>>(settings, AnnniMoves(settings.model));
    }
    return std::make_unique<Worm<PathMoves>>(
        settings, PathMoves(*settings.other, settings.shape, settings.model.beta()));
}

std::optional<std::string> worm_problem(Model /*model*/, Shape shape) {
    if (shape.dimension() == 2) {
        return std::nullopt;
    }
    return "worm needs two dimensions, because it walks on the dual lattice; use triple or auto";
}

std::optional<std::string> worm_other_problem(const Hamiltonian& hamiltonian, Shape shape) {
    if (shape.dimension() != 2) {
        return "worm needs two dimensions, because it walks on the dual lattice; use ssf, "
               "metropolis or auto";
    }
    if (hamiltonian.field != 0) {
        return "worm cannot sample a field, because its bonds do not tell up from down; use "
               "ssf, metropolis or auto";
    }
    return std::nullopt;
}

/// Short paths have their moves in tables. Those of a larger model are computed each time.
double cost_by_paths(const Hamiltonian& hamiltonian) {
    int bonds = 0;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const Offset offset : offsets) {
            bonds += j != 0 ? std::abs(offset[0]) + std::abs(offset[1]) : 0;
        }
    }
    return bonds > 12 ? 22 + bonds / 2.3 : hamiltonian.boundaries.periodic() ? 2.5 : 3.5;
}

}  // namespace

UpdateKind worm_update() {
    return {.name = "worm",
            .make = make_worm,
            .revision = 2,
            .pace = Pace::variable,
            .ns_per_site = 5.5,
            .z = 0.3,
            .problem = worm_problem,
            .other_problem = worm_other_problem,
            .worth_trying = Trying::everywhere,
            .ns_per_row = 75,
            .other_cost = cost_by_paths,
            .colour = "#D55E00",
            .marker = "o",
            .place = 9};
}

}  // namespace annni
