#include "updates/local/byte_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/local/byte_kernels_simd.cpp"
#include <hwy/foreach_target.h>

#include "random/wide_generator_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

// A plane takes one or more vectors, its parts.
using ByteTag = hn::CappedTag<std::int8_t, BytePlane::lanes>;
using Bytes = hn::Vec<ByteTag>;
constexpr int part_bytes = hn::MaxLanes(ByteTag());
constexpr int byte_parts = BytePlane::lanes / part_bytes;
using Parts = Bytes[byte_parts];

// NOLINTNEXTLINE(bugprone-macro-parentheses,modernize-loop-convert): it declares an index
#define ANNNI_FOR_PARTS(i) _Pragma("GCC unroll 4") for (int i = 0; i < byte_parts; ++i)

HWY_INLINE Bytes part_of(const void* plane, int part) {
    return hn::LoadU(ByteTag(), static_cast<const std::int8_t*>(plane) + part * part_bytes);
}

/// Of bytes that count as unsigned, and whose products fit a byte.
HWY_INLINE Bytes times(Bytes bytes, int factor) {
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(ByteTag(), static_cast<std::int8_t>(hn::GetLane(bytes) * factor));
#else
    const hn::Repartition<std::int16_t, ByteTag> pairs;
    return hn::BitCast(ByteTag(), hn::Mul(hn::BitCast(pairs, bytes), hn::Set(pairs, factor)));
#endif
}

/// Of even bytes that count as unsigned.
HWY_INLINE Bytes halved(Bytes bytes) {
    const hn::RebindToUnsigned<ByteTag> tag;
    return hn::BitCast(ByteTag(), hn::AverageRound(hn::BitCast(tag, bytes), hn::Zero(tag)));
}

/// One shuffle looks up 16 entries.
HWY_INLINE void look_up(const FlipBytes::Digits& table, int entries, const Parts& index,
                        Parts& found) {
#if HWY_TARGET == HWY_SCALAR
    ANNNI_FOR_PARTS(i) {
        found[i] = hn::Set(ByteTag(), table[hn::GetLane(index[i]) & (FlipBytes::most_entries - 1)]);
    }
    (void)entries;
#else
    const ByteTag tag;
    const auto in_row = [&](int first, int i) HWY_ATTR {
        return hn::TableLookupBytes(hn::LoadDup128(tag, &table[first]),
                                    index[i] & hn::Set(tag, 15));
    };
    ANNNI_FOR_PARTS(i) {
        found[i] = in_row(0, i);
    }
    Bytes before_row = hn::Set(tag, 15);
    for (int first = 16; first < entries; first += 16) {
        ANNNI_FOR_PARTS(i) {
            found[i] = hn::IfThenElse(index[i] > before_row, in_row(first, i), found[i]);
        }
        before_row = before_row + hn::Set(tag, 16);
    }
#endif
}

HWY_INLINE void add_neighbours(const BytePlane* plane, const ByteTiles::Reads& reads, Parts& sums) {
    const auto* const here = reinterpret_cast<const std::int8_t*>(plane);
#pragma GCC unroll 1
    for (const int offset : reads.whole) {
        ANNNI_FOR_PARTS(i) {
            sums[i] = sums[i] + part_of(here + offset, i);
        }
    }
#pragma GCC unroll 1
    for (const auto& [offset, mask] : reads.partial) {
        ANNNI_FOR_PARTS(i) {
            sums[i] = sums[i] + (part_of(here + offset, i) & part_of(mask, i));
        }
    }
}

/// Adds up bytes that count as unsigned.
class ByteTotal {
  public:
    HWY_INLINE ByteTotal() : sums_(hn::Zero(Wide::Tag())) {}

    HWY_INLINE void add(Bytes bytes) {
        sums_ = sums_ + hn::SumsOf8(hn::BitCast(hn::RebindToUnsigned<ByteTag>(), bytes));
    }
    HWY_INLINE std::int64_t total() const {
        return static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(Wide::Tag(), sums_)));
    }

  private:
    Wide::Part sums_;
};

/// Each site's entry in the rule's tables.
HWY_INLINE void find_entries(const BytePlane* plane, const ByteTiles::Reads* reads,
                             const FlipBytes& rule, Parts& entries) {
    const ByteTag tag;
    ANNNI_FOR_PARTS(i) {
        entries[i] = hn::Zero(tag);
    }
    for (const FlipBytes::Place& place : rule.places) {
        ANNNI_FOR_PARTS(i) {
            entries[i] = times(entries[i], place.radix) + hn::Set(tag, place.neighbours);
        }
        add_neighbours(plane, reads[place.coupling_class], entries);
    }
    ANNNI_FOR_PARTS(i) {
        const Bytes if_down = rule.in_steps_of_two ? halved(entries[i]) : entries[i];
        entries[i] = hn::IfThenElse(part_of(plane, i) > hn::Zero(tag),
                                    hn::Set(tag, rule.entries - 1) - if_down, if_down);
    }
}

// A site compares its random number with its probability one byte at a time. The first decides for
// 255 sites in 256.
HWY_FLATTEN std::int64_t sweep_byte_planes(ByteTiles& tiles, const FlipBytes& rule,
                                           const StreamName& name) {
    const ByteTag tag;
    WideGenerator random{WideStream(name)};
    ByteTotal accepted;
    BytePlane* const planes = tiles.planes();
    for (const ByteTiles::Visit& visit : tiles.visits()) {
        BytePlane* const plane = planes + visit.at;
        Parts entries;
        find_entries(plane, visit.around, rule, entries);

        // Bit 0 of a spin is set, and so marks the lanes that have one.
        Parts flips;
        Parts undecided;
        ANNNI_FOR_PARTS(i) {
            flips[i] = hn::Zero(tag);
            undecided[i] = part_of(plane, i) & hn::Set(tag, 1);
        }
        const auto compare = [&](const FlipBytes::Digits& table) HWY_ATTR {
            Parts digits;
            look_up(table, rule.entries, entries, digits);
            alignas(64) Word dice[Wide::words];
            random.next().store(dice);
            Bytes any = hn::Zero(tag);
            ANNNI_FOR_PARTS(i) {
                const Bytes die = part_of(dice, i);
                flips[i] = flips[i] | (undecided[i] & hn::VecFromMask(tag, die < digits[i]));
                undecided[i] = undecided[i] & hn::VecFromMask(tag, die == digits[i]);
                any = any | undecided[i];
            }
            return hn::AllTrue(tag, any == hn::Zero(tag));
        };
        if (!compare(rule.digits[0])) {
            for (std::size_t place = 1; place < rule.digits.size() && !compare(rule.digits[place]);
                 ++place) {
            }
        }

        Bytes flipped = hn::Zero(tag);
        ANNNI_FOR_PARTS(i) {
            const Bytes reversal = hn::Zero(tag) - (flips[i] + flips[i]);  // 1 XOR −1, or 0
            hn::StoreU(part_of(plane, i) ^ reversal, tag, &plane->bytes[i * part_bytes]);
            flipped = flipped + flips[i];
        }
        accepted.add(flipped);
    }
    return accepted.total();
}

/// Σ s × (the sum of its neighbours that `add` finds), where that is at most 127 in size.
template <class Add>
HWY_INLINE std::int32_t sum_products(const ByteTiles& tiles, Add add) {
    const ByteTag tag;
    ByteTotal biased;
    for (const ByteTiles::Visit& visit : tiles.visits()) {
        const BytePlane* const plane = tiles.planes() + visit.at;
        Parts sums;
        ANNNI_FOR_PARTS(i) {
            sums[i] = hn::Zero(tag);
        }
        add(plane, visit, sums);
        ANNNI_FOR_PARTS(i) {
            const Bytes up = hn::IfThenElseZero(part_of(plane, i) > hn::Zero(tag), sums[i]);
            const Bytes down = hn::IfThenElseZero(part_of(plane, i) < hn::Zero(tag), sums[i]);
            biased.add((up - down) ^ hn::Set(tag, -128));
        }
    }
    return static_cast<std::int32_t>(biased.total() -
                                     128 * BytePlane::lanes * std::ssize(tiles.visits()));
}

HWY_FLATTEN void sum_byte_planes(const ByteTiles& tiles, Sums& sums) {
    for (std::size_t index = 0; index < sums.pairs.size(); ++index) {
        sums.pairs[index] = sum_products(
            tiles, [&](const BytePlane* plane, const ByteTiles::Visit& visit, Parts& neighbours)
                       HWY_ATTR { add_neighbours(plane, visit.forward[index], neighbours); });
    }
    sums.magnetisation =
        sum_products(tiles, [&](const BytePlane*, const ByteTiles::Visit&, Parts& ones)
                                HWY_ATTR { std::fill_n(ones, byte_parts, hn::Set(ByteTag(), 1)); });
}

#undef ANNNI_FOR_PARTS

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(sweep_byte_planes);
HWY_EXPORT(sum_byte_planes);

std::int64_t sweep_bytes(ByteTiles& tiles, const FlipBytes& rule, const StreamName& name) {
    return HWY_DYNAMIC_DISPATCH(sweep_byte_planes)(tiles, rule, name);
}

void sum_bytes(const ByteTiles& tiles, Sums& sums) {
    HWY_DYNAMIC_DISPATCH(sum_byte_planes)(tiles, sums);
}

}  // namespace annni
#endif
