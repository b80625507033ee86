#include "support/parallel.hpp"
#include "updates/tile_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/tile_kernels_simd.cpp"
#include <hwy/foreach_target.h>

#include "random/wide_generator_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

using Position = std::array<int, 3>;

HWY_INLINE Wide bits_of(const Plane& plane) {
    return Wide::load(plane.words.data());
}

/// The shift reads into the planes on either side, and the mask discards what it finds there.
HWY_INLINE void copy_ghosts(const std::vector<GhostCopy>& copies, Plane* plane) {
    for (const GhostCopy& copy : copies) {
        const Word* const source = reinterpret_cast<Word*>(plane + copy.from) + (copy.shift >> 6);
        const int by = copy.shift & (word_bits - 1);
        const Wide moved =
            (Wide::load(source) >> by) | ((Wide::load(source + 1) << 1) << (word_bits - 1 - by));
        const Wide mask = bits_of(copy.mask);
        (without(bits_of(plane[copy.to]), mask) | (moved & mask))
            .store(plane[copy.to].words.data());
    }
}

HWY_INLINE void push_ghosts(const Tiles& tiles, int dimension, Position position, Plane* plane) {
    for (int axis = 0; axis < dimension; ++axis) {
        if (HWY_UNLIKELY(position[axis] < (axis == 0 ? 2 : 1))) {
            copy_ghosts(tiles.axis(axis).push[position[axis]], plane);
        }
    }
}

/// Calls visit(position, plane, lanes that have a site there) for the planes of a band, in order.
template <class Visit>
HWY_INLINE void for_each_plane(Tiles& tiles, int dimension, int band, Visit visit) {
    Position begin{};
    Position end = {tiles.axis(0).length, tiles.axis(1).length, tiles.axis(2).length};
    const int outer = dimension - 1;
    begin[outer] = share_begin(end[outer], band, tiles.bands());
    end[outer] = share_begin(end[outer], band + 1, tiles.bands());

    const auto lanes_at = [&](int axis, int position) HWY_ATTR {
        const TileAxis& along = tiles.axis(axis);
        return bits_of(position + 1 < along.length ? tiles.used_lanes() : along.long_lanes);
    };
    for (int z = begin[2]; z < end[2]; ++z) {
        for (int y = begin[1]; y < end[1]; ++y) {
            const Wide line_lanes = lanes_at(1, y) & lanes_at(2, z);
            Plane* const line = tiles.plane(0, y, z);
            for (int x = begin[0]; x < end[0]; ++x) {
                visit(Position{x, y, z}, line + x, line_lanes & lanes_at(0, x));
            }
        }
    }
}

/// Which lanes have exactly 0, 1, … of their nearest neighbours antiparallel, below `levels`.
template <int dimension, int levels>
HWY_INLINE void count_unlike_nearest(const Plane* plane, Position strides,
                                     Wide (&exactly)[levels]) {
    // The count's binary digits, as a ripple of adders.
    Wide ones = Wide::filled(0);
    Wide twos = ones;
    Wide fours = ones;
    for (int axis = 0; axis < dimension; ++axis) {
        const Wide before = bits_of(*plane) ^ bits_of(plane[-strides[axis]]);
        const Wide after = bits_of(*plane) ^ bits_of(plane[strides[axis]]);
        const Wide carry = (before & after) | (ones & (before ^ after));
        ones = ones ^ before ^ after;
        fours = fours | (twos & carry);
        twos = twos ^ carry;
    }
    for (int count = 0; count < levels; ++count) {
        exactly[count] = ((count & 1) != 0 ? ones : ~ones) & ((count & 2) != 0 ? twos : ~twos) &
                         ((count & 4) != 0 ? fours : ~fours);
    }
}

/// Entry i holds those `lanes` whose number of antiparallel axial neighbours is a set bit of i.
/// Entry 0 stays empty.
HWY_INLINE void split_by_axial(const Plane* plane, const Wide& lanes, Wide* sets) {
    const Wide before = bits_of(*plane) ^ bits_of(plane[-2]);
    const Wide after = bits_of(*plane) ^ bits_of(plane[2]);
    sets[0b111] = lanes;
    sets[0b010] = lanes & (before ^ after);
    sets[0b100] = lanes & (before & after);
    sets[0b110] = lanes & (before | after);
    sets[0b001] = lanes ^ sets[0b110];
    sets[0b101] = lanes ^ sets[0b010];
    sets[0b011] = lanes ^ sets[0b100];
}

/// For each site in turn: flip it with the probability that belongs to its neighbours.
template <int dimension, int levels>
HWY_FLATTEN std::int64_t sweep_planes(Tiles& tiles, const FlipDigits& rule,
                                      const StreamName& name) {
    WideGenerator random{WideStream(name)};
    BitCounter accepted;
    const Position strides = {1, tiles.axis(1).plane_stride, tiles.axis(2).plane_stride};
    Wide classes[levels][8];
    for (auto& sets : classes) {
        sets[0] = Wide::filled(0);
    }

    const auto update = [&](Position position, Plane* plane, const Wide& lanes) HWY_ATTR {
        for (int axis = 0; axis < dimension; ++axis) {
            if (HWY_UNLIKELY(position[axis] == 0)) {
                copy_ghosts(tiles.axis(axis).pull, plane);
            }
        }
        Wide nearest[levels];
        count_unlike_nearest<dimension>(plane, strides, nearest);
        Wide certain = lanes;
        for (int level = 0; level < levels; ++level) {
            split_by_axial(plane, nearest[level], classes[level]);
            certain = without(certain, nearest[level]);
        }
        const Wide flips = certain | random.draw(lanes, [&](int place) HWY_ATTR {
            Wide change = Wide::filled(0);
            for (int level = 0; level < levels; ++level) {
                const auto* const sets = reinterpret_cast<const char*>(classes[level]);
                change = change | *reinterpret_cast<const Wide*>(sets + rule.changes[place][level]);
            }
            return change;
        });

        (bits_of(*plane) ^ flips).store(plane->words.data());
        accepted.add(flips);
        push_ghosts(tiles, dimension, position, plane);
    };
    for_each_plane(tiles, dimension, static_cast<int>(name.index), update);
    return accepted.total();
}

template <int dimension>
std::int64_t sweep_levels(Tiles& tiles, const FlipDigits& rule, const StreamName& name) {
    return rule.levels <= dimension + 1
               ? sweep_planes<dimension, dimension + 1>(tiles, rule, name)
               : sweep_planes<dimension, 2 * dimension + 1>(tiles, rule, name);
}

std::int64_t sweep_tiles(Tiles& tiles, int dimension, const FlipDigits& rule,
                         const StreamName& name) {
    return dimension == 1   ? sweep_levels<1>(tiles, rule, name)
           : dimension == 2 ? sweep_levels<2>(tiles, rule, name)
                            : sweep_levels<3>(tiles, rule, name);
}

template <int dimension>
HWY_FLATTEN PairCounts count_planes(Tiles& tiles, int band) {
    BitCounter up;
    BitCounter nearest;
    BitCounter axial;
    for_each_plane(tiles, dimension, band, [&](Position, Plane* plane, const Wide& lanes) HWY_ATTR {
        const Wide spin = bits_of(*plane);
        up.add(spin & lanes);
        for (int axis = 0; axis < dimension; ++axis) {
            nearest.add((spin ^ bits_of(plane[tiles.axis(axis).plane_stride])) & lanes);
        }
        axial.add((spin ^ bits_of(plane[2])) & lanes);
    });
    return {.up = up.total(), .unlike_nearest = nearest.total(), .unlike_axial = axial.total()};
}

PairCounts count_tiles(Tiles& tiles, int dimension, int band) {
    return dimension == 1   ? count_planes<1>(tiles, band)
           : dimension == 2 ? count_planes<2>(tiles, band)
                            : count_planes<3>(tiles, band);
}

void push_all_ghosts(Tiles& tiles, int dimension) {
    for (int band = 0; band < tiles.bands(); ++band) {
        for_each_plane(tiles, dimension, band,
                       [&](Position at, Plane* plane, const Wide&)
                           HWY_ATTR { push_ghosts(tiles, dimension, at, plane); });
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(sweep_tiles);
HWY_EXPORT(count_tiles);
HWY_EXPORT(push_all_ghosts);

std::int64_t sweep_band(Tiles& tiles, int dimension, const FlipDigits& flips,
                        const StreamName& name) {
    return HWY_DYNAMIC_DISPATCH(sweep_tiles)(tiles, dimension, flips, name);
}

PairCounts count_band(Tiles& tiles, int dimension, int band) {
    return HWY_DYNAMIC_DISPATCH(count_tiles)(tiles, dimension, band);
}

void fill_ghosts(Tiles& tiles, int dimension) {
    HWY_DYNAMIC_DISPATCH(push_all_ghosts)(tiles, dimension);
}

}  // namespace annni
#endif
