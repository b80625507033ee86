// The worm's walk on the plaquettes of a 2D lattice (docs/derivations.md).
#pragma once

#include <cmath>
#include <type_traits>
#include <utility>

#include "updates/worm/dice.hpp"
#include "updates/worm/worm_moves.hpp"

namespace annni {

/// Extra factors on the weight of the states that are not samples. Any values are exact.
struct WormWeights {
    /// ln of the weight of a closed worm against an open one.
    double log_closed = 0;
    /// A head that has gone once around x, or y, has its weight lowered by e^(−tension).
    std::array<double, 2> tension{};
    /// Whether the ends are nearly always out of each other's reach. The tail then walks too: each
    /// move waits for a chain of loads, and the processor can work on two such chains at once.
    bool long_worms = false;
};

struct WormProgress {
    std::int64_t moves = 0;
    /// The moves that crossed an edge other than the one just crossed.
    std::int64_t onward = 0;
    bool step_ended = false;
};

/// The bonds, and the two plaquettes around which they fit no spins: the head, which moves next,
/// and the tail. A tail that is awake swaps roles with the head after each move. Moves is
/// AnnniMoves or PathMoves.
///
/// An open boundary is a seam of the torus whose bonds cost nothing. The head crosses it and walks
/// along it, but no worm opens there, and the tail never walks.
template <class Moves>
class WormWalk {
  public:
    WormWalk(Moves moves, Shape shape, Boundaries boundaries);
    // Its turns point into its moves.
    WormWalk(const WormWalk&) = delete;
    WormWalk& operator=(const WormWalk&) = delete;

    void set_weights(const WormWeights& weights);

    /// Moves until the bonds describe periodic spins again, or `most_moves` ≥ 1 are made.
    WormProgress walk(std::int64_t most_moves, Randomness& random);

    /// Whether the head has gone more than halfway around an axis, or the state is twisted there.
    bool is_far(int axis) const {
        return 2 * std::abs(distance(head_.at, tail_.at, axis) - side(axis)) < side(axis);
    }
    /// Whether the tail could be awake.
    bool ends_are_apart() const {
        return boundaries_.periodic() && !within_reach(head_.at, tail_.at);
    }
    /// ln of an average of Σ a_k over the places of the tail.
    double log_mean_total_weight() const;

    /// Abandons a step that is under way.
    void set_spins(const Spins& spins) {
        plaquettes_.set_spins(spins);
        open_ = false;
        head_ = tail_ = {head_.at};
        laps_ = {};
    }
    const Spins& spins(bool first_up) { return plaquettes_.spins(first_up); }
    /// Returns false for a state of revision 1, whose tail always rested.
    bool transfer(StateIo& io);

  private:
    using Cell = Plaquettes::Cell;
    using Die = typename Moves::Die;
    static constexpr unsigned no_edge = 4;
    static constexpr Word onward = Word{1} << 32;

    struct End {
        int at = 0;
        /// The edge through which it came. A tail at rest has none.
        unsigned entry = no_edge;
    };

    /// An end on the move, as it is kept in registers.
    struct Runner {
        Cell* cell;
        std::size_t last_turn;
        typename Moves::Sight sight;

        unsigned entry() const { return opposite_edge(exit_of(last_turn)); }
    };

    /// What each turn does. These are arrays of words, so that the turn is their index as it is.
    struct Turns {
        std::array<std::ptrdiff_t, turn_count> bytes_on;
        /// The exit's bits in the cell, and `onward` if the end does not turn back. So their sum
        /// counts those.
        std::array<Word, turn_count> flips_behind;
        std::array<Word, turn_count> flips_ahead;
        std::array<typename Moves::Heading, turn_count> heading;
    };

    int side(int axis) const { return axis == 0 ? plaquettes_.shape().lx : plaquettes_.shape().ly; }
    bool tail_is_awake() const { return tail_.entry != no_edge; }
    /// Going around one axis twists the other, and an open axis has no twist.
    bool twists(int axis) const { return !boundaries_.open[1 - axis]; }
    /// From the tail to the head along the paths of all worms so far, modulo twice the side.
    int distance(int head, int tail, int axis) const {
        const int distance = plaquettes_.position(head)[axis] - plaquettes_.position(tail)[axis] +
                             (laps_[axis] ? side(axis) : 0);
        return !twists(axis) ? 0 : distance + (distance < 0 ? 2 * side(axis) : 0);
    }
    /// Whether one end stands among the cells that decide the other's move.
    bool within_reach(int head, int tail) const;
    /// Whether leaving by this edge takes the head further from the tail.
    bool is_outward(int head, int tail, unsigned exit) const;

    void try_to_open(Randomness& random, WormProgress& progress);

    // These are in worm_run.hpp.
    bool gate_refuses(const Cell* end, const Cell* other, unsigned exit, Stream& stream) const;
    template <int ends>
    [[gnu::noinline]] void run(std::int64_t most_moves, Randomness& random, WormProgress& progress);

    /// Follows the moves of a head whose tail rests. Returns false if it took the last one back.
    bool close_or_wake(Stream& stream);

    Runner start_running(End end) {
        return {plaquettes_.cell(end.at), turn_of(0, opposite_edge(end.entry))};
    }
    End stop_running(Runner end) const { return {plaquettes_.index_of(end.cell), end.entry()}; }
    // These two are inlined, or the ends would have to leave their registers.
    [[gnu::always_inline]] void look_anywhere(Runner& end) const {
        end.sight = moves_.look_anywhere(plaquettes_, end.cell, end.entry());
    }
    /// Moves an end across a turn's exit, and flips that edge.
    [[gnu::always_inline]] void cross(Runner& end, std::size_t turn) {
        *end.cell ^= turns_.flips_behind[turn];
        const unsigned exit = exit_of(turn);
        end.cell += plaquettes_.step(exit);
        const bool wraps = Plaquettes::is_ghost(end.cell);
        end.cell += -int{wraps} & plaquettes_.wrap(exit);
        *end.cell ^= turns_.flips_ahead[turn];
        laps_[exit / 2] ^= wraps;
        end.last_turn = turn;
    }
    /// Sends the head out through the edge by which it came.
    void go_back() {
        Runner head = start_running(head_);
        cross(head, turn_of(head_.entry, head_.entry));
        head_ = stop_running(head);
    }

    Moves moves_;
    Plaquettes plaquettes_;
    Boundaries boundaries_;
    /// The plaquettes that are not in a seam.
    Shape tail_places_;
    Position reach_;
    Turns turns_{};
    /// For each axis, the probability that the tension refuses an outward move, and a gated one.
    std::array<Threshold, 2> refusal_;
    std::array<Threshold, 2> refusal_at_gate_;
    bool both_ends_walk_ = false;

    bool open_ = false;
    End head_;
    End tail_;
    /// Whether the ends have wrapped around each axis an odd number of times. A closed worm then
    /// leaves the bonds twisted (antiperiodic).
    std::array<bool, 2> laps_{};
    Dice<Die, Moves::die_bits> dice_;
};

template <class Moves>
WormWalk<Moves>::WormWalk(Moves moves, Shape shape, Boundaries boundaries)
    : moves_(std::move(moves)),
      plaquettes_(shape, moves_.layout()),
      boundaries_(boundaries),
      tail_places_{shape.lx - int{boundaries.open[0]}, shape.ly - int{boundaries.open[1]}},
      reach_(moves_.layout().margin) {
    for (std::size_t turn = 0; turn < turn_count; ++turn) {
        const unsigned exit = exit_of(turn);
        turns_.bytes_on[turn] = plaquettes_.step(exit) * std::ptrdiff_t{sizeof(Cell)};
        turns_.flips_behind[turn] = plaquettes_.edge_mask(exit);
        turns_.flips_behind[turn] += exit != entry_of(turn) ? onward : 0;
        turns_.flips_ahead[turn] = plaquettes_.edge_mask(opposite_edge(exit));
        turns_.heading[turn] = moves_.heading(opposite_edge(exit));
    }
}

// The tension refuses few moves. So only a share of them, picked in advance, are looked at
// (thinning), and those are refused all the more often.
template <class Moves>
void WormWalk<Moves>::set_weights(const WormWeights& weights) {
    moves_.set_weights(weights.log_closed, weights.long_worms);
    both_ends_walk_ = weights.long_worms && boundaries_.periodic();
    const auto refusal = [&](int axis) {
        return twists(axis) ? -std::expm1(-weights.tension[axis] / side(axis)) : 0;
    };
    const double gated = std::max(refusal(0), refusal(1));
    for (const int axis : {0, 1}) {
        refusal_[axis] = Threshold(refusal(axis));
        refusal_at_gate_[axis] = Threshold(gated > 0 ? refusal(axis) / gated : 0);
    }
    dice_.set_gate_probability(Threshold(gated));
}

template <class Moves>
WormProgress WormWalk<Moves>::walk(std::int64_t most_moves, Randomness& random) {
    WormProgress progress;
    while (progress.moves < most_moves && !progress.step_ended) {
        const std::int64_t onward_before = progress.onward;
        if (tail_is_awake()) {
            run<2>(most_moves - progress.moves, random, progress);
        } else if (open_) {
            run<1>(both_ends_walk_ ? 1 : most_moves - progress.moves, random, progress);
        } else {
            try_to_open(random, progress);
        }
        if (open_ && !tail_is_awake() && !close_or_wake(random.stream)) {
            progress.onward = onward_before;
        }
        progress.step_ended = !open_ && !(laps_[0] && twists(0)) && !(laps_[1] && twists(1));
    }
    return progress;
}

template <class Moves>
void WormWalk<Moves>::try_to_open(Randomness& random, WormProgress& progress) {
    ++progress.moves;
    const auto [site, uniform] = random.stream.pick(tail_places_.sites());
    const int at = plaquettes_.index(site % tail_places_.lx, site / tail_places_.lx);
    head_.at = tail_.at = at;
    if (uniform >= moves_.opens(plaquettes_, at).value) {
        return;
    }
    open_ = true;
    *plaquettes_.cell(at) |= Plaquettes::tail;
    const Word exit_and_gate = random.stream.next();
    head_.entry = moves_.first_exit(plaquettes_, at, exit_and_gate);
    if ((exit_and_gate | low_bits(32)) >= refusal_[head_.entry / 2].value ||
        !is_outward(at, at, head_.entry)) {
        go_back();
        ++progress.onward;
    }
}

// A tail that has come through edge k gives its state the further factor a_k / 4. So it can always
// come to rest, and wakes with the probability Σ a_k / 4.
template <class Moves>
bool WormWalk<Moves>::close_or_wake(Stream& stream) {
    const bool has_left = both_ends_walk_ && ends_are_apart();
    if (has_left && stream.accept(std::exp(moves_.log_total_weight(plaquettes_, tail_.at)) / 4)) {
        *plaquettes_.cell(tail_.at) ^= Plaquettes::tail;
        tail_.entry = moves_.first_exit(plaquettes_, tail_.at, stream.next());
        std::swap(head_, tail_);
        return true;
    }
    if (has_left) {
        go_back();
    }
    // A head that was sent back to the tail may close too, like any that arrives there.
    if (head_.at == tail_.at && stream.accept(moves_.closes(plaquettes_, tail_.at))) {
        *plaquettes_.cell(tail_.at) ^= Plaquettes::tail;
        open_ = false;
    }
    return !has_left;
}

template <class Moves>
bool WormWalk<Moves>::is_outward(int head, int tail, unsigned exit) const {
    const int axis = static_cast<int>(exit / 2);
    const int now = distance(head, tail, axis);
    // Going back from d is going forth from −d.
    const int mirrored = now == 0 ? 0 : 2 * side(axis) - now;
    return (exit % 2 == 1 ? now : mirrored) < side(axis);
}

template <class Moves>
bool WormWalk<Moves>::within_reach(int head, int tail) const {
    const int stride = plaquettes_.step(top_edge);
    if (const int cells = std::abs(head - tail);
        cells >= (reach_[1] + 1) * stride && cells <= (side(1) - reach_[1] - 1) * stride)
        [[likely]] {
        return false;
    }
    const auto along = [&](int axis) {
        const int apart =
            std::abs(plaquettes_.position(head)[axis] - plaquettes_.position(tail)[axis]);
        return std::min(apart, side(axis) - apart) <= reach_[axis];
    };
    return along(0) && along(1);
}

template <class Moves>
double WormWalk<Moves>::log_mean_total_weight() const {
    // Beside an open boundary Σ a_k can be far above its geometric mean, and a cold worm would
    // never close there. So only ANNNI takes that mean, and the others the arithmetic one.
    constexpr bool geometric = std::is_same_v<Moves, AnnniMoves>;
    double largest = -HUGE_VAL;
    double sum = 0;
    for (int y = 0; y < tail_places_.ly; ++y) {
        for (int x = 0; x < tail_places_.lx; ++x) {
            const double log = moves_.log_total_weight(plaquettes_, plaquettes_.index(x, y));
            if (geometric) {
                sum += log;
            } else if (log > largest) {
                sum = sum * std::exp(std::exchange(largest, log) - log) + 1;
            } else {
                sum += std::exp(log - largest);
            }
        }
    }
    const double mean = sum / static_cast<double>(tail_places_.sites());
    return geometric ? mean : largest + std::log(mean);
}

template <class Moves>
bool WormWalk<Moves>::transfer(StateIo& io) {
    // Revision 1 saved only whether the worm is open, in this byte.
    constexpr std::uint8_t has_tail_entry = 2;
    std::uint8_t form = has_tail_entry | (open_ ? 1 : 0);
    const auto along = [&](int axis) { return distance(head_.at, tail_.at, axis); };
    std::array distances = {along(0), along(1)};
    io(plaquettes_, form, head_.at, tail_.at, head_.entry, distances[0], distances[1]);
    if ((form & has_tail_entry) != 0) {
        io(tail_.entry);
    } else {
        tail_.entry = no_edge;
    }
    if (io.is_restoring()) {
        open_ = (form & 1) != 0;
        if (!open_) {
            tail_.at = head_.at;
        } else if (!tail_is_awake()) {
            *plaquettes_.cell(tail_.at) |= Plaquettes::tail;
        }
        laps_ = {};
        laps_ = {along(0) != distances[0], along(1) != distances[1]};
    }
    return (form & has_tail_entry) != 0;
}

}  // namespace annni
