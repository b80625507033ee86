#pragma once

// How the worm's head leaves a plaquette (docs/derivations.md).
//
// A head that is halfway across edge k has the weight a_k = min(1, W′/W), where W′ has that bond
// flipped, times any factor that the flip leaves alone. What enters through each edge is shared
// among the others so that each carries away its own a_k. The head turns back only where one edge
// outweighs the other three.

#include <array>
#include <cstdint>
#include <vector>

#include "annni/model/model.hpp"
#include "annni/random/stream.hpp"
#include "support/as_is.hpp"
#include "updates/worm/bond_paths.hpp"

namespace annni {

using EdgeWeights = std::array<double, 4>;

/// A choice among the four edges, as cumulative probabilities in 32 bits.
struct EdgeChoice {
    std::array<std::uint32_t, 3> bounds{};

    EdgeChoice() = default;
    explicit EdgeChoice(const EdgeWeights& weights);

    unsigned pick(std::uint32_t random) const {
        return unsigned{random > bounds[0]} + unsigned{random > bounds[1]} +
               unsigned{random > bounds[2]};
    }
};

/// A turn is the edge through which an end came, and that by which it leaves.
inline constexpr std::size_t turn_count = 16;
inline constexpr std::size_t undecided = turn_count;

constexpr std::size_t turn_of(unsigned entry, unsigned exit) {
    return 4 * entry + (exit ^ entry);
}
constexpr unsigned entry_of(std::size_t turn) {
    return turn / 4;
}
constexpr unsigned exit_of(std::size_t turn) {
    return turn % 4 ^ entry_of(turn);
}

/// For ANNNI on a torus, where eight bonds decide: a table of all their states, by the first digits
/// of a random number. About one move in 60 needs the other digits too.
class AnnniMoves {
  public:
    using Cell = Plaquettes::Cell;
    using Die = std::uint8_t;
    static constexpr int die_bits = 7;
    /// What look() needs to know of the edge through which the end came.
    using Heading = const std::uint8_t*;
    /// What a turn needs to know of that and of the surroundings.
    using Sight = const std::uint8_t*;

    explicit AnnniMoves(Model model);

    /// The sum of two cells' shown() counts their bottoms and their tops.
    static Plaquettes::Layout layout() { return {.margin = {1, 0}, .shown = {0, 0, 1, 4}}; }
    Heading heading(unsigned entry) const { return &turns_[entry * states << die_bits]; }
    /// See WormWeights.
    void set_weights(double log_closed, bool long_worms);

    /// ln Σ a_k, for the plaquette with that index.
    double log_total_weight(const Plaquettes& plaquettes, int at) const {
        return log_total_weight_[surroundings(plaquettes, plaquettes.cell(at))];
    }
    /// The probabilities that a closed worm opens there, and that an open one closes.
    Threshold opens(const Plaquettes& plaquettes, int tail) const {
        return opens_[surroundings(plaquettes, plaquettes.cell(tail))];
    }
    Threshold closes(const Plaquettes& plaquettes, int tail) const {
        return closes_[surroundings(plaquettes, plaquettes.cell(tail))];
    }
    /// For a worm that opens, or a tail that wakes: an edge, in proportion to a_k.
    unsigned first_exit(const Plaquettes& plaquettes, int tail, std::uint32_t random) const {
        return opening_[surroundings(plaquettes, plaquettes.cell(tail))].pick(random);
    }

    /// From a cell without flags, before the entry is flipped.
    static Sight look(const Cell* cell, std::size_t own, Heading heading) {
        const std::size_t beside = Plaquettes::shown(cell - 1) + Plaquettes::shown(cell + 1);
        return as_is(heading + own * (faces >> Plaquettes::first_edge_bit)) + beside * 16 * faces;
    }
    /// From any cell, once the entry is flipped.
    Sight look_anywhere(const Plaquettes& plaquettes, const Cell* cell, unsigned entry) const {
        return heading(entry) + (surroundings(plaquettes, cell) ^ 1U << entry) * faces;
    }
    /// The directed move, or `undecided` if it takes more than a glance.
    static std::size_t quick_turn(Sight sight, std::size_t die) { return sight[die]; }
    /// The directed move in that case.
    std::size_t slow_turn(const Plaquettes& /*plaquettes*/, const Cell* /*cell*/, Sight sight,
                          Word die, Stream& stream) const {
        const std::size_t row = static_cast<std::size_t>(sight - turns_.data()) / faces;
        const Word random = die << (32 - die_bits) | stream.next() >> (32 + die_bits);
        return turn_of(row / states, exits_[row].pick(random));
    }

  private:
    /// Of the surroundings. Some numbers stand for none.
    static constexpr std::size_t states = 176;
    static constexpr std::size_t faces = 1 << die_bits;

    /// The bonds that decide: bits 0 to 3 are a plaquette's edges, 4 and 5 count the bottoms of its
    /// left and right neighbours, 6 and 7 their tops.
    static std::size_t surroundings(const Plaquettes& plaquettes, const Cell* cell) {
        const auto beyond = [&](int step, unsigned edge) {
            // A mask, since a branch here would be mispredicted.
            const int wraps = as_is(-int{Plaquettes::is_ghost(cell + step)});
            return Plaquettes::shown(cell + step + (wraps & plaquettes.wrap(edge)));
        };
        return (Plaquettes::own(cell) >> Plaquettes::first_edge_bit) +
               16 * (beyond(-1, left_edge) + beyond(1, right_edge));
    }

    void make_tables();

    Model model_;
    /// Whether the moves are those that suit long worms in a ferromagnet.
    bool persistent_ = false;
    /// By the entry, and the surroundings before it was flipped.
    std::array<EdgeChoice, 4 * states> exits_;
    /// By those and the die.
    std::vector<std::uint8_t> turns_;
    std::array<EdgeChoice, states> opening_;
    std::array<double, states> log_total_weight_{};
    std::array<Threshold, states> opens_;
    std::array<Threshold, states> closes_;
};

/// For any couplings. The public functions mean what those of AnnniMoves do.
///
/// Too many bonds decide to list their states, but each a_k takes few values. A move is worked out
/// when it is first needed, and kept under a key that names its four a_k. So the table is quick to
/// make, and what it holds changes no result. Edges are counted from the entry, as edge XOR entry,
/// which lets the four directions share their moves and keeps the table in the processor's cache.
class PathMoves {
  public:
    using Cell = Plaquettes::Cell;
    using Die = std::uint32_t;
    static constexpr int die_bits = 32;
    struct Heading {
        std::uint32_t entry;
        /// The paths through that edge.
        BondPaths::Bits flipped;
    };
    struct Sight {
        std::uint32_t key;
        std::size_t entry;
    };

    PathMoves(const Hamiltonian& hamiltonian, Shape shape, double beta);

    Plaquettes::Layout layout() const { return paths_.layout(); }
    Heading heading(unsigned entry) const { return {entry, paths_.through(entry)}; }
    void set_weights(double log_closed, bool /*long_worms*/);

    double log_total_weight(const Plaquettes& plaquettes, int at) const;
    Threshold opens(const Plaquettes& plaquettes, int tail) const {
        return Threshold(open_over_closed(plaquettes, tail));
    }
    Threshold closes(const Plaquettes& plaquettes, int tail) const {
        return Threshold(1 / open_over_closed(plaquettes, tail));
    }
    unsigned first_exit(const Plaquettes& plaquettes, int tail, std::uint32_t random) const;

    Sight look(const Cell* cell, std::size_t /*own*/, Heading heading) const {
        return {key_of(paths_.odd_paths(0, cell) ^ heading.flipped, heading.entry), heading.entry};
    }
    /// On the rim it leaves the work to slow_turn(), with a key above 255⁴, which no slot has.
    Sight look_anywhere(const Plaquettes& /*plaquettes*/, const Cell* cell, unsigned entry) const {
        const std::size_t own = Plaquettes::own(cell);
        return (own & Plaquettes::rim) == 0 ? look(cell, own, {entry, 0})
                                            : Sight{0xFFFF0000, entry};
    }
    std::size_t quick_turn(Sight sight, Die die) const {
        if (const Move& move = moves_[sight.key & key_mask_]; move.key == sight.key) [[likely]] {
            const std::size_t turn = 4 * sight.entry + move.choice.pick(die);
            if (turn >= undecided) {
                __builtin_unreachable();
            }
            return turn;
        }
        return undecided;
    }
    std::size_t slow_turn(const Plaquettes& plaquettes, const Cell* cell, Sight sight, Die die,
                          Stream& /*stream*/) {
        const EdgeChoice choice =
            find_or_compute(plaquettes, plaquettes.index_of(cell), sight.entry);
        return 4 * sight.entry + choice.pick(die);
    }

  private:
    /// An empty slot has a key that no move has.
    template <class Key>
    struct Slot {
        EdgeChoice choice;
        Key key = ~Key{0};
    };
    using Move = Slot<std::uint32_t>;

    /// a_k = a[k] · e^log_scale
    struct Weights {
        EdgeWeights a{};
        double log_scale = 0;
    };

    std::uint32_t key_of(BondPaths::Bits odd, std::size_t entry) const {
        const auto& digits = key_digits_[entry];
        return (digits[0][odd & 255] + digits[1][odd >> 8 & 255]) +
               (digits[2][odd >> 16 & 255] + digits[3][odd >> 24]);
    }
    void make_tables(bool periodic);
    Weights weights(const Plaquettes& plaquettes, int at) const;
    /// Σ a_k over the weight of a closed worm.
    double open_over_closed(const Plaquettes& plaquettes, int tail) const;
    EdgeChoice compute(const Plaquettes& plaquettes, int at, unsigned entry) const;
    EdgeChoice find_or_compute(const Plaquettes& plaquettes, int at, unsigned entry);

    BondPaths paths_;
    double log_closed_ = 0;
    double closed_ = 1;

    // Only a model whose paths make one group has tables. A larger one computes every move.

    bool tabled_ = false;
    /// a_k, by the edge and the state of its paths.
    std::array<std::array<double, 256>, 4> edge_weights_{};
    /// A key has one digit an edge. This is the digit times its place value, by the entry, the edge
    /// and the state of its paths.
    std::array<std::array<std::array<std::uint32_t, 256>, 4>, 4> key_digits_{};
    /// By the low bits of the key. For the named models those are all, so no two moves collide.
    /// Without tables it is one slot that stays empty, which spares quick_turn() a test.
    std::vector<Move> moves_ = {Move{}};
    std::uint32_t key_mask_ = 0;
    /// Beside an open boundary the a_k take other values, and the key is the state of the paths.
    std::vector<std::array<Slot<Word>, 4>> boundary_moves_;
};

}  // namespace annni
