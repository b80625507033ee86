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

/// The lowest bit of each of a word's bytes.
inline constexpr Word byte_ones = 0x0101010101010101;

/// Collects the lowest bit of byte i in bit i.
constexpr Word gather_bytes(Word bytes) {
    return ((bytes & byte_ones) * 0x0102040810204080) >> 56;
}

/// Puts bit i of the lowest byte into the lowest bit of byte i.
constexpr Word spread_to_bytes(Word bits) {
    const Word own_bit = ((bits & 0xff) * byte_ones) & 0x8040201008040201;
    return ((own_bit + 0x7f * byte_ones) >> 7) & byte_ones;
}

}  // namespace annni
