#include "annni/model/bit_field.hpp"

namespace annni {

void BitField::trim(std::span<Word> whole_rows) const {
    const Word mask = last_word_mask();
    const std::size_t stride = row_words_;
    for (std::size_t last = stride - 1; last < whole_rows.size(); last += stride) {
        whole_rows[last] &= mask;
    }
}

// Both shift all the rows as one string of bits, and then mend the ends of each.

void BitField::copy_from_left(std::span<const Word> whole_rows, std::span<Word> result) const {
    for (std::size_t i = 1; i < whole_rows.size(); ++i) {
        result[i] = (whole_rows[i] << 1) | (whole_rows[i - 1] >> (word_bits - 1));
    }
    const int last_bit = (shape_.lx - 1) % word_bits;
    const Word mask = last_word_mask();
    const std::size_t stride = row_words_;
    for (std::size_t first = 0; first < whole_rows.size(); first += stride) {
        const std::size_t last = first + stride - 1;
        result[first] = (whole_rows[first] << 1) | (whole_rows[last] >> last_bit);
        result[last] &= mask;
    }
}

void BitField::copy_from_right(std::span<const Word> whole_rows, std::span<Word> result) const {
    for (std::size_t i = 1; i < whole_rows.size(); ++i) {
        result[i - 1] = (whole_rows[i - 1] >> 1) | (whole_rows[i] << (word_bits - 1));
    }
    const int last_bit = (shape_.lx - 1) % word_bits;
    const std::size_t stride = row_words_;
    for (std::size_t first = 0; first < whole_rows.size(); first += stride) {
        const std::size_t last = first + stride - 1;
        result[last] = (whole_rows[last] >> 1) | ((whole_rows[first] & 1) << last_bit);
    }
}

}  // namespace annni
