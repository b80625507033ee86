#pragma once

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

}  // namespace annni
