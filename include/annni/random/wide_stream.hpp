#pragma once

#include <array>
#include <span>

#include "annni/random/stream.hpp"

namespace annni {

/// Eight SFC64 generators side by side, for kernels that need random bits in bulk.
struct WideStream {
    static constexpr int lanes = 8;

    /// a, b and c of each generator, then the counter that they share.
    std::array<Word, 3 * lanes> state{};
    Word counter = 1;

    explicit WideStream(const StreamName& name);

    /// Word i comes from generator i mod 8.
    void fill(std::span<Word> words);
    /// Sets each bit independently, with the given probability.
    void fill(std::span<Word> words, Threshold probability);
};

}  // namespace annni
