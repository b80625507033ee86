#include "updates/worm/plaquettes.hpp"

#include <algorithm>
#include <utility>

#include "updates/byte_rows.hpp"

namespace annni {

Plaquettes::Plaquettes(Shape shape, Layout layout)
    : stride_(stride(shape)),
      by_stride_(stride_),
      margin_(layout.margin),
      steps_{-1, 1, -stride_, stride_},
      wraps_{shape.lx, -shape.lx, stride_ * shape.ly, -stride_ * shape.ly},
      cells_(stride_ * (shape.ly + 2) + byte_row_slack),
      bottoms_(shape) {
    for (unsigned edge = 0; edge < 4; ++edge) {
        edge_masks_[edge] = 1 << (first_edge_bit + edge) | layout.shown[edge] << 8;
    }
}

void Plaquettes::set_bonds(const BitField& lefts) {
    const auto [lx, ly, lz] = shape();
    BitField rights(shape());
    lefts.copy_from_right(lefts.words(), rights.words());
    std::ranges::fill(cells_, 0);
    for (const int ghost_row : {-1, ly}) {
        std::fill_n(cell(index(0, ghost_row)), lx, ghost);
    }
    for (int y = 0; y < ly; ++y) {
        Cell* const row = cell(index(0, y));
        spread_row(lefts.rows(y), edge_mask(left_edge), row);
        spread_row(rights.rows(y), edge_mask(right_edge), row);
        spread_row(bottoms_.rows(y), edge_mask(bottom_edge), row);
        spread_row(bottoms_.rows((y + 1) % ly), edge_mask(top_edge), row);
        row[-1] = row[lx] = ghost;
        const int flagged = y < margin_[1] || y >= ly - margin_[1] ? lx : std::min(margin_[0], lx);
        for (int x = 0; x < flagged; ++x) {
            row[x] |= rim;
            row[lx - 1 - x] |= rim;
        }
    }
}

void Plaquettes::set_spins(const Spins& spins) {
    const int ly = shape().ly;
    BitField lefts(shape());
    spins.copy_from_right(spins.words(), bottoms_.words());
    for (int y = 0; y < ly; ++y) {
        const auto here = spins.rows(y);
        std::ranges::transform(here, bottoms_.rows(y), bottoms_.rows(y).begin(), std::bit_xor());
        std::ranges::transform(here, spins.rows((y + 1) % ly), lefts.rows(y).begin(),
                               std::bit_xor());
    }
    set_bonds(lefts);
}

void Plaquettes::gather(Edge edge, BitField& bonds) const {
    gather_rows(cell(index(0, 0)), 1 << (first_edge_bit + edge), stride_, bonds);
}

const Spins& Plaquettes::spins(bool first_up) {
    gather(left_edge, bottoms_);
    const std::span<Word> words = bottoms_.words();
    const std::size_t row_words = bottoms_.row_words();
    const Cell* first_row = cell(index(0, 0));
    const int lx = shape().lx;
    Word up = first_up ? 1 : 0;
    for (std::size_t column = 0; column < row_words; ++column) {
        Word spins = 0;
        for (int bit = 0; bit < std::min<int>(word_bits, lx - column * word_bits); ++bit) {
            spins |= up << bit;
            up ^= *first_row++ >> (first_edge_bit + bottom_edge) & 1;
        }
        for (std::size_t word = column; word < words.size(); word += row_words) {
            spins ^= std::exchange(words[word], spins);
        }
    }
    return bottoms_;
}

void Plaquettes::transfer(StateIo& io) {
    BitField lefts(shape());
    gather(left_edge, lefts);
    gather(bottom_edge, bottoms_);
    transfer_bits(io, lefts);
    transfer_bits(io, bottoms_);
    if (io.is_restoring()) {
        set_bonds(lefts);
    }
}

}  // namespace annni
