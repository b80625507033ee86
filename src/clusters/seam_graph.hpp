#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "annni/clusters/percolation.hpp"

namespace annni {

/// Turns around the torus along x, y and z.
using Winding = std::array<std::int32_t, 3>;

/// Closes the torus: joins the pieces of clusters across the seams, and notes each loop that winds.
class SeamGraph {
  public:
    /// Adds a piece of `size` sites and returns its number.
    std::uint32_t add_piece(std::uint32_t size);

    /// Adds a bond through the lower face of `axis`, and enters what it changes in `result`.
    void connect(std::uint32_t from, std::uint32_t to, int axis, Percolation& result);

    /// Enters the wrapping in `result`, after the last bond.
    void find_wrapping(Percolation& result);

  private:
    struct Piece {
        std::uint32_t parent;
        std::uint32_t size;
        /// Which image of the lattice it lies in, seen from its parent.
        Winding offset;
    };
    struct Loop {
        std::uint32_t piece;
        Winding winding;

        auto operator<=>(const Loop&) const = default;
    };

    /// The root of a piece, and the piece's offset from it.
    Loop trace(std::uint32_t piece) const;

    std::vector<Piece> pieces_;
    std::vector<Loop> loops_;
};

}  // namespace annni
