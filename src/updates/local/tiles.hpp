// The updates of this folder flip one spin at a time. `metropolis` does so for 512 sites at once,
// one in each bit of a vector (multispin coding, or bit slicing), and this is its layout of spins.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "annni/model/hamiltonian.hpp"

namespace annni {

/// One bit, called a lane, for each of up to 512 tiles.
struct alignas(64) Plane {
    static constexpr int lanes = 512;

    std::array<Word, lanes / word_bits> words{};

    bool get(unsigned lane) const { return (words[lane / word_bits] >> lane % word_bits & 1) != 0; }
    void set(unsigned lane) { words[lane / word_bits] |= Word{1} << lane % word_bits; }
    int count() const;
};

/// Refreshes ghost cells, the copies that a tile keeps of its neighbours' border spins, in the
/// plane `to` planes further on.
struct GhostCopy {
    /// The lanes of `mask` take what this plane holds some lanes further on: the words that begin
    /// so many bytes further on, shifted right and then left.
    struct Source {
        Plane mask;
        Word right = 0;
        Word left = 0;
        std::ptrdiff_t bytes = 0;
    };

    /// Most tiles read the next one, and the last reads the first. More take another copy.
    std::array<Source, 2> sources{};
    /// The lanes of both.
    Plane mask;
    int to = 0;
};

/// Positions along one axis of the tiles that are treated alike. Each one near an end is a zone of
/// its own, and all the others share one.
struct Zone {
    /// The tiles that have a site there.
    Plane lanes;
    /// Where its spins are ghosts.
    std::vector<GhostCopy> copies;
};

/// How one axis is cut into tiles. The first `long_tiles` have `length` sites, and the rest one
/// less.
struct TileAxis {
    int tiles = 1;
    int length = 1;
    int long_tiles = 1;
    bool open = false;
    /// How far the couplings reach, and so how deep the ghosts are.
    int reach = 0;
    /// How deep its ghosts are copied along the later axes, for diagonal couplings.
    int corner_reach = 0;
    /// How far apart the planes of adjacent positions are, and the lanes of adjacent tiles.
    int plane_stride = 1;
    int lane_stride = 1;
    std::vector<Zone> zones;
    /// There are this many fewer zones than positions.
    int merged = 0;

    int length_of(int tile) const { return tile < long_tiles ? length : length - 1; }
    int start_of(int tile) const { return tile * (length - 1) + std::min(tile, long_tiles); }
    int tiles_at(int position) const { return position + 1 < length ? tiles : long_tiles; }
    int zone_of(int position) const {
        return std::max(std::min(position, reach), position - merged);
    }
};

/// Into at most so many tiles. It leaves the zones and the planes' strides to the caller.
std::array<TileAxis, 3> cut_into_tiles(Shape shape, const Hamiltonian& hamiltonian, int lanes);

/// Calls visit(x, y, z) for each choice of one item from each list, with x running fastest.
template <class Item, class Visit>
void for_each_triple(const std::vector<Item>& xs, const std::vector<Item>& ys,
                     const std::vector<Item>& zs, Visit visit) {
    for (const Item& z : zs) {
        for (const Item& y : ys) {
            for (const Item& x : xs) {
                visit(x, y, z);
            }
        }
    }
}

/// The sites of one plane that have lost the same numbers of neighbours to open boundaries.
struct Patch {
    Plane lanes;
    /// An index into Tiles::site_kinds().
    int kind = 0;
};

/// The spins, rearranged so that 512 sites that do not interact fill one Plane.
///
/// The lattice is cut into tiles, and a plane holds one position within the tile for all of them.
/// A site's neighbours are then the same bit of other planes. Around each tile, ghost positions
/// repeat the spins of the next tiles, and beyond an open boundary they stay down. Any shape can be
/// cut this way.
class Tiles {
  public:
    Tiles(Shape shape, const Hamiltonian& hamiltonian);

    int dimension() const { return dimension_; }
    const TileAxis& axis(int index) const { return axes_[index]; }
    Plane* plane(int x, int y, int z) { return &planes_[plane_index(x, y, z)]; }
    /// For each class of couplings, how many planes further on each of its offsets leads.
    const std::vector<std::vector<int>>& steps() const { return steps_; }

    /// For each kind of site, how many neighbours of each class it lacks. Kind 0 lacks none.
    const std::vector<std::vector<int>>& site_kinds() const { return site_kinds_; }
    /// The patches of the planes in each combination of zones, with those along x running fastest.
    const std::vector<std::vector<Patch>>& patches() const { return patches_; }

    /// A band is one thread's task: a range of positions along the last axis. Even bands do not
    /// interact with each other, nor do odd ones.
    int bands() const { return bands_; }

    /// Call fill_ghosts() afterwards.
    void load(const Spins& spins);
    void store(Spins& spins) const;
    /// Σ s over the sites at each x.
    void sum_columns(std::span<double> sums) const;
    void swap_spins(Tiles& other) { planes_.swap(other.planes_); }

  private:
    int plane_index(int x, int y, int z) const {
        return origin_ + x + y * axes_[1].plane_stride + z * axes_[2].plane_stride;
    }
    void find_patches(const Hamiltonian& hamiltonian);
    struct Block;
    template <class Visit>
    void for_each_block(Visit visit) const;
    template <class Visit>
    void for_each_segment(const Block& block, Visit visit) const;

    int dimension_;
    std::array<TileAxis, 3> axes_;
    std::vector<std::vector<int>> steps_;
    std::vector<std::vector<int>> site_kinds_;
    std::vector<std::vector<Patch>> patches_;
    int bands_ = 1;
    int origin_ = 0;
    std::vector<Plane> planes_;
};

}  // namespace annni
