// Random numbers. Each stream is seeded from a name that says whose it is and what it is for, so a
// chain gets the same numbers however many ranks and threads there are.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

#include "annni/support/bits.hpp"
#include "annni/support/state.hpp"

namespace annni {

/// What random numbers are for. No two purposes share any. Add new ones at the end.
enum class Purpose { start, sequential, sweep, bonds, flips, swaps, tuning, moves };

/// Selects one of 2¹²⁸ independent families of streams.
struct StreamKey {
    std::array<Word, 2> words{};

    static StreamKey of(std::string_view name);
    /// An unrelated key, for a part of whatever this one stands for.
    StreamKey derived(std::string_view part) const;
};

/// Names one stream.
struct StreamName {
    StreamKey key;
    Purpose purpose = Purpose::sequential;
    std::uint64_t step = 0;
    /// Which rows of the lattice it serves, so that threads never share a stream.
    std::uint64_t index = 0;
};

/// Block `block` of the Philox4x64-10 output that seeds a stream.
std::array<Word, 4> philox_block(const StreamName& name, std::uint64_t block);

/// A probability in units of 2⁻⁶⁴.
struct Threshold {
    Word value = 0;

    Threshold() = default;
    /// Anything outside [0, 1] is clamped.
    explicit Threshold(double probability)
        : value(probability >= 1  ? ~Word{0}
                : probability > 0 ? static_cast<Word>(probability * 0x1p64)
                                  : 0) {}

    /// Whether binary digit `place` differs from the one before (the Gray code). Digit 0 is worth
    /// ½, and the one before it counts as 0.
    bool changes_at(int place) const {
        return (((value ^ (value >> 1)) << place) >> (word_bits - 1)) != 0;
    }
};

/// Doty-Humphrey's SFC64 generator, seeded by Philox. Its counter guarantees a period of 2⁶⁴.
class Stream {
  public:
    explicit Stream(const StreamName& name) : Stream(philox_block(name, 0)) {}
    /// From the state a, b, c, counter.
    explicit Stream(const std::array<Word, 4>& state)
        : a_(state[0]), b_(state[1]), c_(state[2]), counter_(state[3]) {}

    Word next() {
        const Word result = a_ + b_ + counter_++;
        a_ = b_ ^ (b_ >> 11);
        b_ = c_ + (c_ << 3);
        c_ = std::rotl(c_, 24) + result;
        return result;
    }

    struct Pick {
        std::uint32_t index;
        /// What is left of the number: uniform, independent of the index, and good to 32 bits.
        Word remainder;
    };
    /// One of 0 … count − 1, uniformly.
    Pick pick(std::uint32_t count) {
        const Word random = next();
        const auto index =
            (__extension__ static_cast<unsigned __int128>(random) * count) >> word_bits;
        return {.index = static_cast<std::uint32_t>(index), .remainder = random * count};
    }

    /// In [0, 1).
    double uniform() {
        return static_cast<double>(static_cast<std::int64_t>(next() >> 11)) * 0x1p-53;
    }
    bool accept(double probability) { return uniform() < probability; }
    bool accept(Threshold threshold) { return next() < threshold.value; }

    void transfer(StateIo& io) { io(a_, b_, c_, counter_); }

  private:
    Word a_, b_, c_, counter_;
};

/// All the random numbers of one Markov chain.
struct Randomness {
    StreamKey key;
    /// For sequential updates.
    Stream stream;
    /// Passes of a lattice-wide update so far, or moves of the worm. They name streams of their
    /// own.
    std::uint64_t passes = 0;

    explicit Randomness(StreamKey chain) : key(chain), stream(StreamName{.key = chain}) {}

    void transfer(StateIo& io) { io(stream, passes); }
};

}  // namespace annni
