#include "annni/random/wide_stream.hpp"

#include <algorithm>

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

HWY_FLATTEN void fill_biased(WideStream& stream, std::span<Word> words, Threshold probability) {
    Word changes[word_bits];
    for (int place = 0; place < word_bits; ++place) {
        changes[place] = -Word{probability.changes_at(place)};
    }
    fill_with(stream, words, [&](WideGenerator& generator) HWY_ATTR {
        return generator.draw(Wide::filled(~Word{0}),
                              [&](int place) HWY_ATTR { return Wide::filled(changes[place]); });
    });
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(fill_uniform);
HWY_EXPORT(fill_biased);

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
    } else {
        HWY_DYNAMIC_DISPATCH(fill_biased)(*this, words, probability);
    }
}

}  // namespace annni
#endif
