#pragma once

#include <cstdint>
#include <span>

#include "annni/support/bits.hpp"

namespace annni {

// Between a row of bits and a row of bytes. Both touch up to `byte_row_slack` bytes past its end.

inline constexpr int byte_row_slack = word_bits;

/// Sets bit `position` of each byte whose bit in `bits` is set.
void spread_row(std::span<const Word> bits, int position, std::uint8_t* bytes);

/// Collects bit `position` of `sites` bytes.
void gather_row(const std::uint8_t* bytes, int position, int sites, std::span<Word> bits);

}  // namespace annni
