#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "annni/model/spins.hpp"
#include "annni/support/state.hpp"
#include "support/divisor.hpp"

namespace annni {

/// The edges of a plaquette, and the directions in which an end of the worm can leave it.
enum Edge : unsigned { left_edge, right_edge, bottom_edge, top_edge };

constexpr unsigned opposite_edge(unsigned edge) {
    return edge ^ 1;
}

/// Along x and y.
using Position = std::array<int, 2>;

/// The bonds of a square lattice, in two bytes for each plaquette. One byte is for an end of the
/// worm that stands there, and the other for those nearby, so that neither has to be masked. A ring
/// of ghost cells, which hold no bonds, tells an end that it has to wrap around the torus.
class Plaquettes {
  public:
    using Cell = std::uint16_t;

    // Flags in a cell where a move needs more than its fast path.
    static constexpr Cell ghost = 1;
    /// Some of the cells that decide a move from here lie across the border.
    static constexpr Cell rim = 2;
    /// The tail rests here.
    static constexpr Cell tail = 4;
    static constexpr Cell flags = ghost | rim | tail;
    /// Bit `first_edge_bit` + k is set if the spins at the ends of edge k are antiparallel.
    static constexpr int first_edge_bit = 4;

    /// What a kind of moves needs of the cells.
    struct Layout {
        /// How far along x and y the cells lie that decide a move.
        Position margin;
        /// What each edge with antiparallel spins sets in shown().
        std::array<std::uint8_t, 4> shown;
    };

    /// A cell's flags and edges. Cells are little-endian, as saved states are.
    static std::size_t own(const Cell* cell) {
        return reinterpret_cast<const std::uint8_t*>(cell)[0];
    }
    static std::size_t shown(const Cell* cell) {
        return reinterpret_cast<const std::uint8_t*>(cell)[1];
    }
    static bool is_ghost(const Cell* cell) { return (own(cell) & ghost) != 0; }
    /// From the index of a plaquette to that of the one above.
    static int stride(Shape shape) { return shape.lx + 2; }

    Plaquettes(Shape shape, Layout layout);

    Shape shape() const { return bottoms_.shape(); }
    Cell* cell(int index) { return cells_.data() + index; }
    const Cell* cell(int index) const { return cells_.data() + index; }
    int index_of(const Cell* cell) const { return static_cast<int>(cell - cells_.data()); }
    /// Plaquette (x, y) has site (x, y) as its bottom left corner.
    int index(int x, int y) const { return x + 1 + (y + 1) * stride_; }
    Position position(int index) const {
        const auto row = static_cast<int>(by_stride_.quotient(index));
        return {index - row * stride_ - 1, row - 1};
    }

    /// The bits of a cell that change when that edge flips.
    Cell edge_mask(unsigned edge) const { return edge_masks_[edge]; }
    /// What crossing an edge adds to an index, and what has to follow if that leads to a ghost.
    int step(unsigned edge) const { return steps_[edge]; }
    int wrap(unsigned edge) const { return wraps_[edge]; }

    void set_spins(const Spins& spins);
    /// Rebuilds the spins from that of site (0, 0), following the bonds along the first row and
    /// up each column.
    const Spins& spins(bool first_up);
    void transfer(StateIo& io);

  private:
    /// One edge of every plaquette, as bits.
    void gather(Edge edge, BitField& bonds) const;
    /// Fills the cells from their left edges, and the bottom edges in `bottoms_`.
    void set_bonds(const BitField& lefts);

    int stride_;
    Divisor by_stride_;
    Position margin_;
    std::array<Cell, 4> edge_masks_{};
    std::array<int, 4> steps_;
    std::array<int, 4> wraps_;
    std::vector<Cell> cells_;
    /// Scratch: the bottom edges, or the spins.
    BitField bottoms_;
};

}  // namespace annni
