#pragma once

#include <cstdint>

namespace annni {

/// 64 spins, bonds or random bits.
using Word = std::uint64_t;
inline constexpr int word_bits = 64;

/// A word whose lowest `count` bits are set, for 1 ≤ count ≤ 64.
constexpr Word low_bits(int count) {
    return ~Word{0} >> (word_bits - count);
}

}  // namespace annni
