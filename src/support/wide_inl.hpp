// 512 bits as one value, whatever the processor's vector width, so that a kernel written with it
// gives the same bits on every SIMD target. Highway includes this file once per target.
#if defined(ANNNI_SUPPORT_WIDE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ANNNI_SUPPORT_WIDE_INL
#undef ANNNI_SUPPORT_WIDE_INL
#else
#define ANNNI_SUPPORT_WIDE_INL
#endif

#include <hwy/highway.h>

#include "annni/support/bits.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

struct Wide {
    static constexpr int words = 8;
    using Tag = hn::CappedTag<Word, words>;
    using Part = hn::Vec<Tag>;
    static constexpr int part_words = hn::MaxLanes(Tag());
    static constexpr int parts = words / part_words;

    Part part[parts];

    // GCC copies a struct in 16-byte pieces, which the next vector load has to wait for. The result
    // of an operation it stores whole.
    HWY_INLINE Wide() = default;
    HWY_INLINE Wide(const Wide& other) { *this = other; }
    HWY_INLINE Wide& operator=(const Wide& other) {  // NOLINT(bugprone-unhandled-self-assignment)
        for (int i = 0; i < parts; ++i) {
            part[i] = hn::Or(other.part[i], other.part[i]);
        }
        return *this;
    }

    template <class MakePart>
    static HWY_INLINE Wide from(MakePart make_part) {
        Wide result;
#pragma GCC unroll 4  // an index that is not constant would send the parts through memory
        for (int i = 0; i < parts; ++i) {
            result.part[i] = make_part(i);
        }
        return result;
    }
    static HWY_INLINE Wide filled(Word word) {
        return from([&](int) HWY_ATTR { return hn::Set(Tag(), word); });
    }
    static HWY_INLINE Wide load(const Word* source) {
        return from([&](int i) HWY_ATTR { return hn::LoadU(Tag(), source + i * part_words); });
    }
    /// From any address.
    static HWY_INLINE Wide load_bytes(const std::uint8_t* source) {
        return from([&](int i) HWY_ATTR {
#if HWY_TARGET == HWY_SCALAR
            Word word = 0;
            hwy::CopyBytes<sizeof word>(source + i * sizeof word, &word);
            return hn::Set(Tag(), word);
#else
            const hn::Repartition<std::uint8_t, Tag> bytes;
            return hn::BitCast(Tag(), hn::LoadU(bytes, source + i * sizeof(Word) * part_words));
#endif
        });
    }
    HWY_INLINE void store(Word* target) const {
        for (int i = 0; i < parts; ++i) {
            hn::StoreU(part[i], Tag(), target + i * part_words);
        }
    }
};

HWY_INLINE Wide operator&(const Wide& a, const Wide& b) {
    return Wide::from([&](int i) HWY_ATTR { return hn::And(a.part[i], b.part[i]); });
}
HWY_INLINE Wide operator|(const Wide& a, const Wide& b) {
    return Wide::from([&](int i) HWY_ATTR { return hn::Or(a.part[i], b.part[i]); });
}
HWY_INLINE Wide operator^(const Wide& a, const Wide& b) {
    return Wide::from([&](int i) HWY_ATTR { return hn::Xor(a.part[i], b.part[i]); });
}
HWY_INLINE Wide operator~(const Wide& a) {
    return Wide::from([&](int i) HWY_ATTR { return hn::Not(a.part[i]); });
}
/// a & ~b
HWY_INLINE Wide without(const Wide& a, const Wide& b) {
    return Wide::from([&](int i) HWY_ATTR { return hn::AndNot(b.part[i], a.part[i]); });
}

// Sums and shifts act on each of the eight words by itself.
HWY_INLINE Wide operator+(const Wide& a, const Wide& b) {
    return Wide::from([&](int i) HWY_ATTR { return hn::Add(a.part[i], b.part[i]); });
}
HWY_INLINE Wide operator<<(const Wide& a, int by) {
    return Wide::from([&](int i) HWY_ATTR { return hn::ShiftLeftSame(a.part[i], by); });
}
HWY_INLINE Wide operator>>(const Wide& a, int by) {
    return Wide::from([&](int i) HWY_ATTR { return hn::ShiftRightSame(a.part[i], by); });
}

HWY_INLINE bool is_zero(const Wide& a) {
    Wide::Part any = a.part[0];
    for (int i = 1; i < Wide::parts; ++i) {
        any = hn::Or(any, a.part[i]);
    }
    return hn::AllTrue(Wide::Tag(), hn::Eq(any, hn::Zero(Wide::Tag())));
}

/// Counts the set bits of many values.
class BitCounter {
  public:
    HWY_INLINE BitCounter() : sums_(hn::Zero(Wide::Tag())) {}

    HWY_INLINE void add(const Wide& bits) {
#if HWY_TARGET == HWY_SCALAR
        for (const Wide::Part& part : bits.part) {
            sums_ = hn::Add(sums_, hn::PopulationCount(part));
        }
#else
        const hn::Repartition<std::uint8_t, Wide::Tag> bytes;
        auto counts = hn::Zero(bytes);
        for (const Wide::Part& part : bits.part) {
            counts = hn::Add(counts, hn::PopulationCount(hn::BitCast(bytes, part)));
        }
        sums_ = hn::Add(sums_, hn::SumsOf8(counts));
#endif
    }
    HWY_INLINE std::int64_t total() const {
        return static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(Wide::Tag(), sums_)));
    }

  private:
    Wide::Part sums_;
};

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
