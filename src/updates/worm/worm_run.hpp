// The inner loop of a WormWalk, where nearly all of the worm's time goes.
#pragma once

#include "updates/worm/worm_walk.hpp"

namespace annni {

template <class Moves>
bool WormWalk<Moves>::gate_refuses(const Cell* end, const Cell* other, unsigned exit,
                                   Stream& stream) const {
    // One mispredicted branch in place of two.
    return (int{is_outward(plaquettes_.index_of(end), plaquettes_.index_of(other), exit)} &
            int{stream.accept(refusal_at_gate_[exit / 2])}) != 0;
}

// One end runs until it meets the tail, and two until they are within reach of each other. The rare
// cases stay inside the loop, so that the ends keep their registers.
template <class Moves>
template <int ends>
void WormWalk<Moves>::run(std::int64_t most_moves, Randomness& random, WormProgress& progress) {
    const auto block = dice_.rest_of_block(random);
    const Die* const* gate = block.gates;
    const Die* die = block.dice.data();
    const Die* const end_of_dice = die + std::min(std::ssize(block.dice), most_moves);
    const Die* pause = std::min(*gate, end_of_dice);

    // Cells within reach lie no more than this apart, unless the border of the torus runs between
    // them. Then both are on the rim.
    const Position reach = moves_.layout().margin;
    const std::size_t span = (reach[0] + reach[1] * plaquettes_.step(top_edge)) * sizeof(Cell);
    const auto bytes = [](Cell* cell) { return reinterpret_cast<char*>(cell); };
    const auto lie_close = [&](Cell* cell, Cell* other) {
        return ends == 2 && bytes(cell) + span - bytes(other) + 0UL <= 2 * span;
    };
    const auto meet = [&](Cell* cell, Cell* other) {
        return ends == 1
                   ? cell == other
                   : (lie_close(cell, other) || (*other & Plaquettes::rim) != 0) &&
                         within_reach(plaquettes_.index_of(cell), plaquettes_.index_of(other));
    };
    const auto next_turn = [&](const Runner& end) __attribute__((always_inline)) {
        const Die face = *die++;
        const std::size_t turn = moves_.quick_turn(end.sight, face);
        if (turn == undecided) [[unlikely]] {
            return moves_.slow_turn(plaquettes_, end.cell, end.sight, face, random.stream);
        }
        return turn;
    };

    Word flips_made = 0;
    bool met = false;
    // Returns whether the run goes on.
    const auto move = [&](Runner & end, const Runner& other) __attribute__((always_inline)) {
        std::size_t turn = 0;
        if (die != pause) [[likely]] {
            turn = next_turn(end);
        } else if (die == end_of_dice) {
            return false;
        } else {
            pause = std::min(*++gate, end_of_dice);
            turn = next_turn(end);
            if (gate_refuses(end.cell, other.cell, exit_of(turn), random.stream)) {
                end.last_turn = turn ^ 1;  // it stays, as if it had come through that edge
                look_anywhere(end);
                met = ends == 1 && end.cell == other.cell;
                return !met;
            }
        }
        auto* const ahead = reinterpret_cast<Cell*>(bytes(end.cell) + turns_.bytes_on[as_is(turn)]);
        const std::size_t own = Plaquettes::own(ahead);
        const Word flips = turns_.flips_behind[as_is(turn)];
        flips_made += flips;
        if ((own & Plaquettes::flags) != 0 || lie_close(ahead, other.cell)) [[unlikely]] {
            cross(end, turn);
            look_anywhere(end);
            met = meet(end.cell, other.cell);
            return !met;
        }
        // It looks before the edge flips, or its loads would have to wait for those stores.
        const auto sight = moves_.look(ahead, own, turns_.heading[as_is(turn)]);
        *end.cell ^= flips;
        *ahead ^= turns_.flips_ahead[as_is(turn)];
        end = {ahead, turn, sight};
        return true;
    };

    Runner first = start_running(head_);
    Runner second = ends == 2 ? start_running(tail_) : Runner{plaquettes_.cell(tail_.at)};
    look_anywhere(first);
    if constexpr (ends == 2) {
        look_anywhere(second);
    }
    while (move(first, second) && (ends == 1 || move(second, first))) {
    }

    const std::ptrdiff_t moves = die - block.dice.data();
    random.passes += moves;
    progress.moves += moves;
    progress.onward += static_cast<std::int64_t>(flips_made / onward);
    head_ = stop_running(first);
    if constexpr (ends == 2) {
        tail_ = stop_running(second);
        // The head is the end that came within reach, or else the one whose turn it is.
        if ((moves % 2 == 1) != met) {
            std::swap(head_, tail_);
        }
        if (met) {
            tail_.entry = no_edge;
            *plaquettes_.cell(tail_.at) |= Plaquettes::tail;
        }
    }
}

}  // namespace annni
