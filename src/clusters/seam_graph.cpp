#include "clusters/seam_graph.hpp"

#include <algorithm>

namespace annni {
namespace {

/// The number of linearly independent windings among those added.
class WindingSpan {
  public:
    void add(const Winding& winding) {
        const Vector w = {winding[0], winding[1], winding[2]};
        if (rank_ == 0) {
            first_ = w;
            rank_ = 1;
        } else if (rank_ == 1) {
            normal_ = {first_[1] * w[2] - first_[2] * w[1], first_[2] * w[0] - first_[0] * w[2],
                       first_[0] * w[1] - first_[1] * w[0]};
            rank_ += normal_ != Vector{} ? 1 : 0;
        } else if (normal_[0] * w[0] + normal_[1] * w[1] + normal_[2] * w[2] != 0) {
            rank_ = 3;
        }
    }
    int rank() const { return rank_; }

  private:
    using Vector = std::array<std::int64_t, 3>;

    int rank_ = 0;
    Vector first_{};
    Vector normal_{};
};

}  // namespace

std::uint32_t SeamGraph::add_piece(std::uint32_t size) {
    const auto number = static_cast<std::uint32_t>(pieces_.size());
    pieces_.push_back({.parent = number, .size = size, .offset = {}});
    return number;
}

SeamGraph::Loop SeamGraph::trace(std::uint32_t piece) const {
    Winding offset{};
    for (; pieces_[piece].parent != piece; piece = pieces_[piece].parent) {
        for (int axis = 0; axis < 3; ++axis) {
            offset[axis] += pieces_[piece].offset[axis];
        }
    }
    return {piece, offset};
}

void SeamGraph::connect(std::uint32_t from, std::uint32_t to, int axis, Percolation& result) {
    auto [root, from_offset] = trace(from);
    auto [other, to_offset] = trace(to);
    // Where this bond puts `other`, seen from `root`.
    Winding offset{};
    for (int i = 0; i < 3; ++i) {
        offset[i] = from_offset[i] - (i == axis ? 1 : 0) - to_offset[i];
    }
    if (root == other) {
        const Loop loop{root, offset};
        if (offset != Winding{} && (loops_.empty() || loops_.back() != loop)) {
            loops_.push_back(loop);
        }
        return;
    }
    if (pieces_[root].size < pieces_[other].size) {
        std::swap(root, other);
        offset = {-offset[0], -offset[1], -offset[2]};
    }
    pieces_[other].parent = root;
    pieces_[other].offset = offset;
    result.squared_sizes += std::int64_t{2} * pieces_[root].size * pieces_[other].size;
    pieces_[root].size += pieces_[other].size;
    result.largest_cluster = std::max<std::int64_t>(result.largest_cluster, pieces_[root].size);
}

void SeamGraph::find_wrapping(Percolation& result) {
    for (Loop& loop : loops_) {
        loop.piece = trace(loop.piece).piece;
    }
    std::ranges::sort(loops_, {}, &Loop::piece);
    WindingSpan span;
    for (std::size_t i = 0; i < loops_.size(); ++i) {
        if (i > 0 && loops_[i].piece != loops_[i - 1].piece) {
            span = {};
        }
        span.add(loops_[i].winding);
        result.directions = std::max(result.directions, span.rank());
        for (int axis = 0; axis < 3; ++axis) {
            result.wraps[axis] = result.wraps[axis] || loops_[i].winding[axis] != 0;
        }
    }
}

}  // namespace annni
