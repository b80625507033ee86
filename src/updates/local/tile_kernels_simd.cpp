#include "support/parallel.hpp"
#include "updates/local/tile_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/local/tile_kernels_simd.cpp"
#include <hwy/foreach_target.h>

#include "random/wide_generator_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

HWY_INLINE Wide bits_of(const Plane& plane) {
    return Wide::load(plane.words.data());
}

HWY_INLINE void put(const Wide& bits, Plane& plane) {
    bits.store(plane.words.data());
}

/// A source reaches into the planes on either side, and its mask discards what it finds there.
HWY_INLINE void copy_ghosts(const Zone& zone, Plane* first, int planes) {
    for (const GhostCopy& copy : zone.copies) {
        const auto moved = [](const Plane* plane, const GhostCopy::Source& source) HWY_ATTR {
            const auto* const bytes = reinterpret_cast<const std::uint8_t*>(plane) + source.bytes;
            return (Wide::load_bytes(bytes) >> source.right << source.left) & bits_of(source.mask);
        };
        for (Plane* plane = first; plane != first + planes; ++plane) {
            const Wide kept = without(bits_of(plane[copy.to]), bits_of(copy.mask));
            put(kept | moved(plane, copy.sources[0]) | moved(plane, copy.sources[1]),
                plane[copy.to]);
        }
    }
}

/// Copies a finished line of planes to its ghosts along y, and after the last line of a layer, the
/// layer to its ghosts along z. Ghosts of the earlier axes go with them, which fills the corners.
/// No site needs them sooner, because tiles are longer than the couplings reach.
HWY_NOINLINE HWY_FLATTEN void finish_line(Tiles& tiles, int y, int z) {
    const TileAxis& along_y = tiles.axis(1);
    const TileAxis& along_z = tiles.axis(2);
    const int corner = tiles.axis(0).corner_reach;
    const int planes = tiles.axis(0).length + 2 * corner;
    copy_ghosts(along_y.zones[along_y.zone_of(y)], tiles.plane(-corner, y, z), planes);
    if (const Zone& layer = along_z.zones[along_z.zone_of(z)];
        y + 1 == along_y.length && !layer.copies.empty()) {
        for (int line = -along_y.corner_reach; line <= y + along_y.corner_reach; ++line) {
            copy_ghosts(layer, tiles.plane(-corner, line, z), planes);
        }
    }
}

enum class Ghosts { leave, refresh };

/// Calls visit(plane, lanes that have a site there, index into Tiles::patches()) for the planes of
/// a band, in order.
template <Ghosts ghosts, class Visit>
HWY_INLINE void for_each_plane(Tiles& tiles, int band, Visit visit) {
    const TileAxis& along_x = tiles.axis(0);
    const TileAxis& along_y = tiles.axis(1);
    const TileAxis& along_z = tiles.axis(2);
    std::array<int, 3> begin{};
    std::array<int, 3> end = {along_x.length, along_y.length, along_z.length};
    const int outer = tiles.dimension() - 1;
    begin[outer] = share_begin(end[outer], band, tiles.bands());
    end[outer] = share_begin(end[outer], band + 1, tiles.bands());

    for (int z = begin[2]; z < end[2]; ++z) {
        const int zone_z = along_z.zone_of(z);
        for (int y = begin[1]; y < end[1]; ++y) {
            const int zone_y = along_y.zone_of(y);
            const Wide line_lanes =
                bits_of(along_y.zones[zone_y].lanes) & bits_of(along_z.zones[zone_z].lanes);
            const std::size_t line_zones =
                along_x.zones.size() * (zone_y + along_y.zones.size() * zone_z);
            Plane* const line = tiles.plane(0, y, z);
            for (int x = begin[0]; x < end[0]; ++x) {
                const int zone_x = along_x.zone_of(x);
                const Zone& zone = along_x.zones[zone_x];
                visit(line + x, line_lanes & bits_of(zone.lanes), line_zones + zone_x);
                if constexpr (ghosts == Ghosts::refresh) {
                    copy_ghosts(zone, line + x, 1);
                }
            }
            if constexpr (ghosts == Ghosts::refresh) {
                finish_line(tiles, y, z);
            }
        }
    }
}

/// Flips the lanes that choose(plane, lanes, index of patches, random) returns, plane by plane.
template <class Choose>
HWY_INLINE std::int64_t sweep_planes(Tiles& tiles, const StreamName& name, Choose choose) {
    WideGenerator random{WideStream(name)};
    BitCounter accepted;
    const auto update = [&](Plane* plane, const Wide& lanes, std::size_t zones) HWY_ATTR {
        const Wide flips = choose(plane, lanes, zones, random);
        put(bits_of(*plane) ^ flips, *plane);
        accepted.add(flips);
    };
    for_each_plane<Ghosts::refresh>(tiles, static_cast<int>(name.index), update);
    return accepted.total();
}

// By FlipDigits.

/// The ANDs that FlipDigits::changes selects from. Entry [k][i] holds the lanes with n antiparallel
/// nearest neighbours and b axial ones, such that (n & k) == k and bit b of i is set.
template <int levels>
using Terms = Wide[levels][8];

/// Fills one vector's worth of the terms, which keeps the work in registers. Returns the lanes
/// with `levels` or more antiparallel nearest neighbours.
template <int dimension, int levels>
HWY_INLINE Wide::Part find_terms(const Plane* plane, std::array<int, 3> strides, int part,
                                 Terms<levels>& terms) {
    using Part = Wide::Part;
    const auto at = [&](int offset) HWY_ATTR {
        return hn::LoadU(Wide::Tag(), &plane[offset].words[part * Wide::part_words]);
    };
    const Part spin = at(0);

    // A bit-sliced adder counts the antiparallel nearest neighbours, one vector a binary digit.
    const Part none = hn::Zero(Wide::Tag());
    Part ones = none;
    Part twos = none;
    Part fours = none;
#pragma GCC unroll 3
    for (int axis = dimension - 1; axis >= 0; --axis) {
        const Part before = at(-strides[axis]);
        const Part one_unlike = before ^ at(strides[axis]);
        const Part carry = (one_unlike & ones) | hn::AndNot(one_unlike, before ^ spin);
        ones = ones ^ one_unlike;
        fours = fours | (twos & carry);
        twos = twos ^ carry;
    }
    const auto has_digits = [&](int k) HWY_ATTR {
        const Part all = hn::Not(none);
        return ((k & 1) != 0 ? ones : all) & ((k & 2) != 0 ? twos : all) &
               ((k & 4) != 0 ? fours : all);
    };

    const Part one_axial = at(-2) ^ at(2);
    const Part two_axial = hn::AndNot(one_axial, at(2) ^ spin);
#pragma GCC unroll 8
    for (int k = 0; k < levels; ++k) {
        const Part lanes = has_digits(k);
        const Part one = lanes & one_axial;
        const Part two = lanes & two_axial;
        terms[k][0b010].part[part] = one;
        terms[k][0b100].part[part] = two;
        terms[k][0b110].part[part] = one | two;
        terms[k][0b111].part[part] = lanes;
        terms[k][0b101].part[part] = lanes ^ one;
        terms[k][0b011].part[part] = lanes ^ two;
        terms[k][0b001].part[part] = lanes ^ (one | two);
    }
    return levels > 2 * dimension ? none : fours | has_digits(levels);
}

/// Sets each bit of `lanes` with a probability of its own. For all lanes at once, add_change(bits,
/// j) XORs in whether its binary digit j differs from the one before (Threshold::changes_at).
///
/// A lane tosses coins until the first head, at toss j with probability 2^−(j+1), and takes digit j
/// of its probability (Knuth and Yao's method). That is exact, and lanes share no coin. The first
/// tosses are taken backwards (Horner's scheme), which saves an instruction on each.
template <class AddChange>
HWY_INLINE Wide draw_lanes(WideGenerator& random, const Wide& lanes, AddChange add_change) {
    constexpr int unchecked_tosses = 11;  // fewer would cost more in mispredicted branches
    const Wide none = Wide::filled(0);
    Wide result = add_change(none, unchecked_tosses - 1);
    Wide undecided = lanes & random.next();
#pragma GCC unroll 2  // any further, and it runs out of registers
    for (int place = unchecked_tosses - 2; place >= 0; --place) {
        const Wide tails = random.next();
        undecided = undecided & tails;
        result = add_change(result & tails, place);
    }
    for (int place = unchecked_tosses; !is_zero(undecided) && place < word_bits; ++place) {
        result = result ^ (undecided & add_change(none, place));
        undecided = undecided & random.next();
    }
    return result;
}

template <int dimension, int levels>
HWY_FLATTEN std::int64_t sweep_annni(Tiles& tiles, const FlipDigits& rule, const StreamName& name) {
    Terms<levels> terms;
    for (auto& sets : terms) {
        sets[0] = Wide::filled(0);
    }
    const auto add_change = [&](Wide bits, int place) HWY_ATTR {
        for (int k = 0; k < levels; ++k) {
            const auto* const sets = reinterpret_cast<const std::byte*>(terms[k]);
            bits = bits ^ *reinterpret_cast<const Wide*>(sets + rule.changes[place][k]);
        }
        return bits;
    };

    const std::array strides = {1, tiles.axis(1).plane_stride, tiles.axis(2).plane_stride};
    const auto choose = [&](Plane* plane, const Wide& lanes, std::size_t,
                            WideGenerator& random) HWY_ATTR {
        const Wide certain = Wide::from([&](int part) HWY_ATTR {
            return find_terms<dimension, levels>(plane, strides, part, terms);
        });
        return (certain | draw_lanes(random, lanes, add_change)) & lanes;
    };
    return sweep_planes(tiles, name, choose);
}

std::int64_t sweep_by_digits(Tiles& tiles, const FlipDigits& rule, const StreamName& name) {
    constexpr std::array fewer = {sweep_annni<1, 2>, sweep_annni<2, 3>, sweep_annni<3, 4>};
    constexpr std::array all = {sweep_annni<1, 3>, sweep_annni<2, 5>, sweep_annni<3, 7>};
    const int dimension = tiles.dimension();
    return (rule.levels <= dimension + 1 ? fewer : all)[dimension - 1](tiles, rule, name);
}

// By a FlipTable.

/// Counts the antiparallel neighbours of one class with a bit-sliced adder, two at a time.
HWY_INLINE void count_unlike(const Plane* plane, const std::vector<int>& steps, int digits,
                             Plane* count) {
    constexpr int low_digits = FlipTable::least_digits;
    const Wide spin = bits_of(*plane);
    Wide low[low_digits];
    for (Wide& digit : low) {
        digit = Wide::filled(0);
    }
    for (int d = low_digits; HWY_UNLIKELY(d < digits); ++d) {
        put(Wide::filled(0), count[d]);
    }
    for (const int step : steps) {
        const Wide before = bits_of(plane[-step]);
        const Wide one_unlike = before ^ bits_of(plane[step]);
        Wide carry = (one_unlike & low[0]) | without(before ^ spin, one_unlike);
        low[0] = low[0] ^ one_unlike;
#pragma GCC unroll 4
        for (int d = 1; d < low_digits; ++d) {
            low[d] = low[d] ^ carry;
            carry = without(carry, low[d]);
        }
        for (int d = low_digits; HWY_UNLIKELY(d < digits); ++d) {
            const Wide digit = bits_of(count[d]);
            put(digit ^ carry, count[d]);
            carry = carry & digit;
        }
    }
#pragma GCC unroll 4
    for (int d = 0; d < low_digits; ++d) {
        put(low[d], count[d]);
    }
}

/// Fills the workspace's planes for subsets of tosses. Returns the lanes that had no head.
HWY_INLINE Wide toss_coins(WideGenerator& random, Plane* subsets) {
    constexpr unsigned size = FlipTable::group_tosses;
    Wide undecided = Wide::filled(~Word{0});
#pragma GCC unroll 1  // unrolled, it runs out of registers
    for (unsigned toss = 0; toss < FlipTable::tosses; ++toss) {
        const Wide first_heads = undecided & random.next();
        undecided = undecided ^ first_heads;
        put(first_heads, subsets[(toss / size << size) + (1U << toss % size)]);
    }
#pragma GCC unroll 1
    for (int i = 0; i < FlipTable::toss_groups * Wide::parts; ++i) {
        Word* const group =
            &subsets[i / Wide::parts << size].words[i % Wide::parts * Wide::part_words];
        Wide::Part unions[1 << size];
#pragma GCC unroll 16
        for (int subset = 1; subset < 1 << size; ++subset) {
            if (const int rest = subset & (subset - 1); rest == 0) {
                unions[subset] = hn::LoadU(Wide::Tag(), group + subset * Wide::words);
            } else {
                unions[subset] = unions[rest] | unions[subset - rest];
                hn::StoreU(unions[subset], Wide::Tag(), group + subset * Wide::words);
            }
        }
    }
    return undecided;
}

HWY_INLINE Wide bits_at(const Word* workspace, FlipTable::Slot slot) {
    return Wide::load(workspace + slot.offset);
}

/// The lanes whose first head refuses their flip, if all were of one kind.
HWY_INLINE Wide find_refused(const FlipTable& rule, int kind, const Word* workspace) {
    const Wide ones = bits_at(workspace, rule.low_digits()[0]);
    const Wide twos = bits_at(workspace, rule.low_digits()[1]);
    const Wide with_low[4] = {~(ones | twos), without(ones, twos), without(twos, ones),
                              ones & twos};
    Wide refused = Wide::filled(0);
    for (const FlipTable::Row& row : rule.rows(kind)) {
        Wide in_row = Wide::filled(0);
#pragma GCC unroll 4
        for (int low = 0; low < 4; ++low) {
            const auto& [early, late] = row.refusals[low];
            in_row =
                in_row | (with_low[low] & (bits_at(workspace, early) | bits_at(workspace, late)));
        }
        refused = refused |
                  (in_row & bits_at(workspace, row.leaves[0]) & bits_at(workspace, row.leaves[1]));
    }
    return refused;
}

HWY_FLATTEN std::int64_t sweep_by_table(Tiles& tiles, const FlipTable& rule,
                                        const StreamName& name) {
    // The planes for empty subsets of tosses are never written, so they stay 0.
    thread_local std::vector<Plane> memory;
    memory.resize(std::max<std::size_t>(memory.size(), rule.workspace_planes()));
    Plane* const workspace = memory.data();
    Word* const words = reinterpret_cast<Word*>(workspace);
    put(Wide::filled(~Word{0}), workspace[FlipTable::ones_plane]);
    Stream single_random({name.key, Purpose::flips, name.step, name.index});

    const auto choose = [&](Plane* plane, const Wide&, std::size_t zones,
                            WideGenerator& random) HWY_ATTR {
        const Wide no_head = toss_coins(random, workspace);
        put(bits_of(*plane), workspace[FlipTable::spin_plane]);
        for (const FlipTable::Count& count : rule.counts()) {
            count_unlike(plane, tiles.steps()[count.coupling_class], count.digits,
                         workspace + count.first_plane);
        }
        Plane single_flips;
        for (const Patch& patch : tiles.patches()[zones]) {
            const Wide singly =
                rule.lists(patch.kind) ? bits_of(patch.lanes) & no_head : bits_of(patch.lanes);
            if (patch.kind == 0 || !is_zero(singly)) {  // for kind 0 the test would mispredict
                Plane rest;
                put(singly, rest);
                rule.decide_singly(rest, patch.kind, workspace, single_random, single_flips);
            }
        }
        for (const FlipTable::Split& split : rule.splits()) {
            Word* const to = words + split.to.offset;
            const Wide both = bits_at(words, split.lanes);
            const Wide ones = both & bits_at(words, split.digit);
            (both ^ ones).store(to);
            ones.store(to + Wide::words);
        }
        Wide flips = Wide::filled(0);
        for (const Patch& patch : tiles.patches()[zones]) {
            if (rule.lists(patch.kind)) {
                const Wide refused = find_refused(rule, patch.kind, words);
                flips = flips | without(bits_of(patch.lanes), refused);
            }
        }
        return without(flips, no_head) | bits_of(single_flips);
    };
    return sweep_planes(tiles, name, choose);
}

/// Counts the up spins, and the pairs of a few classes from `first` on. Returns how many classes.
HWY_INLINE std::size_t count_classes(Tiles& tiles, int band, std::size_t first,
                                     BandCounts& counts) {
    constexpr std::size_t most = 4;
    const auto classes =
        std::span(tiles.steps()).subspan(first, std::min(most, tiles.steps().size() - first));
    const bool has_edges = tiles.site_kinds().size() > 1 && first == 0;
    BitCounter up;
    BitCounter up_pairs[most];
    const auto count = [&](const Plane* plane, const Wide& lanes, std::size_t zones) HWY_ATTR {
        const Wide ups = bits_of(*plane) & lanes;
        up.add(ups);
#pragma GCC unroll 4  // keeps the counters in registers
        for (std::size_t i = 0; i < most; ++i) {
            if (i == classes.size()) {
                break;
            }
            for (const int step : classes[i]) {
                up_pairs[i].add(ups & bits_of(plane[step]));
            }
        }
        if (has_edges) {
            for (const Patch& patch : tiles.patches()[zones]) {
                if (patch.kind != 0) {
                    BitCounter in_patch;
                    in_patch.add(ups & bits_of(patch.lanes));
                    counts.up_by_kind[patch.kind] += in_patch.total();
                }
            }
        }
    };
    for_each_plane<Ghosts::leave>(tiles, band, count);
    counts.up = up.total();
    for (std::size_t i = 0; i < classes.size(); ++i) {
        counts.up_pairs[first + i] = up_pairs[i].total();
    }
    return classes.size();
}

HWY_FLATTEN void count_planes(Tiles& tiles, int band, BandCounts& counts) {
    std::ranges::fill(counts.up_by_kind, 0);
    std::size_t done = 0;
    do {
        done += count_classes(tiles, band, done, counts);
    } while (done < tiles.steps().size());
}

void refresh_ghosts(Tiles& tiles) {
    for (int band = 0; band < tiles.bands(); ++band) {
        for_each_plane<Ghosts::refresh>(tiles, band,
                                        [](Plane*, const Wide&, std::size_t) HWY_ATTR {});
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(sweep_by_digits);
HWY_EXPORT(sweep_by_table);
HWY_EXPORT(count_planes);
HWY_EXPORT(refresh_ghosts);

std::int64_t sweep_band(Tiles& tiles, const FlipDigits& rule, const StreamName& name) {
    return HWY_DYNAMIC_DISPATCH(sweep_by_digits)(tiles, rule, name);
}

std::int64_t sweep_band(Tiles& tiles, const FlipTable& rule, const StreamName& name) {
    return HWY_DYNAMIC_DISPATCH(sweep_by_table)(tiles, rule, name);
}

void count_band(Tiles& tiles, int band, BandCounts& counts) {
    HWY_DYNAMIC_DISPATCH(count_planes)(tiles, band, counts);
}

void fill_ghosts(Tiles& tiles) {
    HWY_DYNAMIC_DISPATCH(refresh_ghosts)(tiles);
}

}  // namespace annni
#endif
