#include "annni/model/bit_field.hpp"

#include <type_traits>

namespace annni {
namespace {

/// Calls visit(index of its first word, its words) for each row. Short rows get that length as a
/// constant, which lets the compiler vectorise across them.
template <class Visit>
void for_each_row(std::size_t words, std::size_t row_words, Visit visit) {
    const auto with = [&](auto length) {
#pragma omp simd
        for (std::size_t first = 0; first < words; first += length) {
            visit(first, length);
        }
    };
    if (row_words == 1) {
        with(std::integral_constant<std::size_t, 1>());
    } else if (row_words == 2) {
        with(std::integral_constant<std::size_t, 2>());
    } else {
        for (std::size_t first = 0; first < words; first += row_words) {
            visit(first, row_words);
        }
    }
}

}  // namespace

void BitField::trim(std::span<Word> whole_rows) const {
    const Word mask = last_word_mask();
    const std::size_t stride = row_words_;
    for (std::size_t last = stride - 1; last < whole_rows.size() && ~mask != 0; last += stride) {
        whole_rows[last] &= mask;
    }
}

void BitField::copy_from_left(std::span<const Word> whole_rows, std::span<Word> result) const {
    const int last_bit = (shape_.lx - 1) % word_bits;
    const Word mask = last_word_mask();
    for_each_row(whole_rows.size(), row_words_, [=](std::size_t first, auto length) {
        const std::size_t last = first + length - 1;
        result[first] = (whole_rows[first] << 1) | (whole_rows[last] >> last_bit);
        for (std::size_t i = 1; i < length; ++i) {
            result[first + i] =
                (whole_rows[first + i] << 1) | (whole_rows[first + i - 1] >> (word_bits - 1));
        }
        result[last] &= mask;
    });
}

void BitField::copy_from_right(std::span<const Word> whole_rows, std::span<Word> result) const {
    const int last_bit = (shape_.lx - 1) % word_bits;
    for_each_row(whole_rows.size(), row_words_, [=](std::size_t first, auto length) {
        const std::size_t last = first + length - 1;
        for (std::size_t i = 1; i < length; ++i) {
            result[first + i - 1] =
                (whole_rows[first + i - 1] >> 1) | (whole_rows[first + i] << (word_bits - 1));
        }
        result[last] = (whole_rows[last] >> 1) | ((whole_rows[first] & 1) << last_bit);
    });
}

}  // namespace annni
