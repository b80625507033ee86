#include "annni/random/wide_stream.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "random/wide_stream_simd.cpp"
#include <hwy/foreach_target.h>

#include "random/wide_generator_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

template <class Draw>
HWY_INLINE void fill_with(WideStream& stream, std::span<Word> words, Draw draw) {
    WideGenerator generator(stream);
    for (std::size_t done = 0; done < words.size(); done += Wide::words) {
        const Wide bits = draw(generator);
        if (HWY_LIKELY(done + Wide::words <= words.size())) {
            bits.store(&words[done]);
        } else {
            Word last[Wide::words];
            bits.store(last);
            std::copy_n(last, words.size() - done, &words[done]);
        }
    }
    generator.save(stream);
}

HWY_FLATTEN void fill_uniform(WideStream& stream, std::span<Word> words) {
    fill_with(stream, words, [](WideGenerator& generator) HWY_ATTR { return generator.next(); });
}

/// The probability has only so many binary digits, and each bit takes a coin for each. Working up
/// from the last digit, a coin and the bit so far give a bit with one more digit.
HWY_FLATTEN void fill_dyadic(WideStream& stream, std::span<Word> words, Threshold probability,
                             int digits, bool inverted) {
    Word changes[word_bits];
    for (int place = 0; place <= digits; ++place) {
        changes[place] = -Word{probability.changes_at(place) != (inverted && place == 0)};
    }
    fill_with(stream, words, [&](WideGenerator& generator) HWY_ATTR {
        Wide bits = Wide::filled(changes[digits]);
#pragma GCC unroll 2
        for (int place = digits - 1; place >= 0; --place) {
            bits = (bits & generator.next()) ^ Wide::filled(changes[place]);
        }
        return bits;
    });
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(fill_uniform);
HWY_EXPORT(fill_dyadic);

namespace {

/// A bit is set with a probability of few binary digits, or else with a small one.
struct Recipe {
    Threshold dyadic;
    int digits = 0;
    double rare = 0;
    /// It makes the bits that are not set.
    bool inverted = false;
};

/// For 512 bits, a digit costs about 19 instructions, and each rare bit 70.
Recipe cheapest_recipe(Threshold probability) {
    constexpr int most_digits = 11;
    Recipe best;
    Word least = ~Word{0};
    Word best_rest = 0;
    for (const bool inverted : {false, true}) {
        const Word wanted = inverted ? -probability.value : probability.value;
        const Word per_rest = (Word{512 * 70} << 32) / ((~wanted >> 32) + 1);
        for (int digits = 1; digits <= most_digits && per_rest < Word{1} << 32; ++digits) {
            const Word rest = wanted & (~Word{0} >> digits);
            if (const Word cost = (Word{19} * digits << 32) + per_rest * (rest >> 32);
                cost < least) {
                least = cost;
                best.dyadic.value = wanted - rest;
                best.digits = digits;
                best.inverted = inverted;
                best_rest = rest;
            }
        }
    }
    best.rare = static_cast<double>(best_rest) / static_cast<double>(~best.dyadic.value);
    return best;
}

}  // namespace

WideStream::WideStream(const StreamName& name) {
    for (std::size_t block = 0; 4 * block < state.size(); ++block) {
        std::ranges::copy(philox_block(name, block), &state[4 * block]);
    }
}

void WideStream::fill(std::span<Word> words) {
    HWY_DYNAMIC_DISPATCH(fill_uniform)(*this, words);
}

void WideStream::fill(std::span<Word> words, Threshold probability) {
    if (probability.value == 0) {
        std::ranges::fill(words, 0);
        return;
    }
    const Recipe recipe = cheapest_recipe(probability);
    HWY_DYNAMIC_DISPATCH(fill_dyadic)(*this, words, recipe.dyadic, recipe.digits, recipe.inverted);
    if (recipe.rare == 0) {
        return;
    }
    // The gaps between the rare bits have a geometric distribution.
    const double scale = 1 / std::log1p(-recipe.rare);
    const Word wanted = recipe.inverted ? 0 : ~Word{0};
    const std::size_t end = words.size() * word_bits;
    for (std::size_t next = 0;;) {
        std::array<Word, lanes> uniform;
        fill(uniform);
        for (const Word random : uniform) {
            const double gap =
                scale *
                std::log(static_cast<double>(static_cast<std::int64_t>(random >> 1)) * 0x1p-63 +
                         0x1p-64);
            if (gap >= static_cast<double>(end - next)) {
                return;
            }
            next += static_cast<std::int64_t>(gap);
            Word& word = words[next / word_bits];
            word ^= (word ^ wanted) & Word{1} << next++ % word_bits;
        }
    }
}

}  // namespace annni
#endif
