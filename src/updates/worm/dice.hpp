#pragma once

#include <algorithm>
#include <cstring>
#include <span>
#include <vector>

#include "annni/random/wide_stream.hpp"

namespace annni {

/// The random numbers of the worm's moves, made in blocks: a die of `bits` bits for each move, and
/// a list of the few moves that have to pass the tension's gate. Those of a move follow from its
/// number, Randomness::passes, so there is nothing to save.
template <class Die, int bits>
class Dice {
  public:
    struct Block {
        /// From the next move's on.
        std::span<const Die> dice;
        /// The gated ones among them in order, and then their end.
        const Die* const* gates;
    };

    void set_gate_probability(Threshold probability) {
        gate_probability_ = probability;
        block_ = no_block;
    }

    Block rest_of_block(const Randomness& random) {
        const auto [low, high] = random.key.words;
        if (random.passes / size != block_ || low != key_.words[0] || high != key_.words[1]) {
            refill(random);
        }
        const auto dice = std::span(dice_).subspan(random.passes % size);
        if (next_gate_ > 0 && gates_[next_gate_ - 1] >= dice.data()) {
            next_gate_ = 0;
        }
        while (gates_[next_gate_] < dice.data()) {
            ++next_gate_;
        }
        return {dice, &gates_[next_gate_]};
    }

  private:
    static constexpr std::size_t words = 512;
    static constexpr std::size_t size = words * sizeof(Word) / sizeof(Die);
    static constexpr std::uint64_t no_block = ~std::uint64_t{0};

    [[gnu::noinline]] void refill(const Randomness& random) {
        key_ = random.key;
        block_ = random.passes / size;
        WideStream stream({.key = key_, .purpose = Purpose::moves, .step = block_});
        std::array<Word, words> uniform;
        stream.fill(uniform);
        constexpr Word in_each_die = ~Word{0} / low_bits(8 * sizeof(Die)) * low_bits(bits);
        for (std::size_t i = 0; i < words; ++i) {
            const Word masked = uniform[i] & in_each_die;
            std::memcpy(&dice_[i * (size / words)], &masked, sizeof masked);
        }

        std::array<Word, size / word_bits> gated;
        stream.fill(gated, gate_probability_);
        const Die** next = gates_.data();
        for (std::size_t i = 0; i < gated.size(); ++i) {
            // In threes, so that few words cost a mispredicted branch.
            Word left = gated[i];
            do {
                for (int gate = 0; gate < 3; ++gate, left &= left - 1) {
                    *next = &dice_[i * word_bits + std::countr_zero(left | Word{1} << 63)];
                    next += left != 0 ? 1 : 0;
                }
            } while (left != 0);
        }
        *next = dice_.data() + size;
        next_gate_ = 0;
    }

    Threshold gate_probability_;
    StreamKey key_;
    std::uint64_t block_ = no_block;
    std::vector<const Die*> gates_ = std::vector<const Die*>(size + 1);
    /// Where the last search among them ended.
    std::size_t next_gate_ = 0;
    std::array<Die, size> dice_{};
};

}  // namespace annni
