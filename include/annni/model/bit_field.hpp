#pragma once

#include <span>
#include <vector>

#include "annni/model/shape.hpp"
#include "annni/support/bits.hpp"

namespace annni {

/// One bit per site. Each row starts a new word, and the bits past its end are 0.
class BitField {
  public:
    explicit BitField(Shape shape)
        : shape_(shape),
          row_words_((shape.lx + word_bits - 1) / word_bits),
          words_(static_cast<std::size_t>(row_words_) * shape.rows()) {}

    Shape shape() const { return shape_; }
    int row_words() const { return row_words_; }
    /// The bits of a row's last word that are sites.
    Word last_word_mask() const { return low_bits(shape_.lx - (row_words_ - 1) * word_bits); }

    std::span<Word> words() { return words_; }
    std::span<const Word> words() const { return words_; }
    std::span<Word> rows(int first, int count = 1) {
        return words().subspan(first * row_words_, count * row_words_);
    }
    std::span<const Word> rows(int first, int count = 1) const {
        return words().subspan(first * row_words_, count * row_words_);
    }

    bool get(int x, int row) const { return (words_[word_of(x, row)] & bit_of(x)) != 0; }
    void set(int x, int row, bool value) {
        Word& word = words_[word_of(x, row)];
        word = value ? word | bit_of(x) : word & ~bit_of(x);
    }

    /// Clears the bits past the end of each of these rows, which need not be this field's own.
    void trim(std::span<Word> whole_rows) const;
    /// Gives each site the bit of its neighbour at x − 1, around the ring.
    void copy_from_left(std::span<const Word> whole_rows, std::span<Word> result) const;
    /// Gives each site the bit of its neighbour at x + 1.
    void copy_from_right(std::span<const Word> whole_rows, std::span<Word> result) const;

    bool operator==(const BitField&) const = default;

  private:
    unsigned word_of(unsigned x, int row) const { return row * row_words_ + x / word_bits; }
    static Word bit_of(unsigned x) { return Word{1} << (x % word_bits); }

    Shape shape_;
    int row_words_;
    std::vector<Word> words_;
};

/// Calls visit(row, below, count) for stretches of the rows first … end − 1, where `below` is
/// the neighbour of `row` at y − 1 (axis 1) or z − 1 (axis 2), and so on for `count` rows.
template <class Visit>
void for_rows_and_lower_neighbours(Shape shape, int axis, int first, int end, Visit visit) {
    const int stride = axis == 1 ? 1 : shape.ly;
    const int period = axis == 1 ? shape.ly : shape.rows();
    for (int row = first; row < end;) {
        const int offset = row % period;
        const bool wraps = offset < stride;
        const int left = (wraps ? stride : period) - offset;
        const int count = left < end - row ? left : end - row;
        visit(row, row - stride + (wraps ? period : 0), count);
        row += count;
    }
}

}  // namespace annni
