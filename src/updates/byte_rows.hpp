#pragma once

#include <cstdint>
#include <span>

#include "annni/model/bit_field.hpp"

namespace annni {

// Between a row of bits and a row of cells, of one or two bytes. Both touch up to `byte_row_slack`
// cells past its end.

inline constexpr int byte_row_slack = word_bits;

/// Sets the bits of `mask` in each cell whose bit in `bits` is set.
void spread_row(std::span<const Word> bits, unsigned mask, std::uint8_t* cells);
void spread_row(std::span<const Word> bits, unsigned mask, std::uint16_t* cells);

/// Collects the one bit of `mask`, which lies in the low byte, from `sites` cells.
void gather_row(const std::uint8_t* cells, unsigned mask, int sites, std::span<Word> bits);
/// The same for all rows of `bits`, whose cells lie `stride` apart.
void gather_rows(const std::uint16_t* cells, unsigned mask, int stride, BitField& bits);

}  // namespace annni
