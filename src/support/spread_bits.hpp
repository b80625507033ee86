#pragma once

#include <array>

#include <array>

#include "annni/support/bits.hpp"

namespace annni {

inline constexpr std::array<Word, 256> spread_bytes = [] {
    std::array<Word, 256> table{};
    for (Word byte = 0; byte < table.size(); ++byte) {
        for (int bit = 0; bit < 8; ++bit) {
            table[byte] |= (byte >> bit & 1) << (8 * bit);
        }
    }
    return table;
}();

/// Puts bit i of the lowest byte into the lowest bit of byte i, so that one addition counts eight
/// columns of bits, up to 255 each.
constexpr Word spread_to_bytes(Word bits) {
    return spread_bytes[bits & 0xff];
}

/// Byte i of entry b counts the bits of b below bit i.
inline constexpr std::array<Word, 256> bits_before = [] {
    std::array<Word, 256> counts{};
    for (unsigned bits = 0; bits < counts.size(); ++bits) {
        counts[bits] = spread_to_bytes(bits) * (~Word{0} / 255) << 8;
    }
    return counts;
}();

}  // namespace annni
