#include "updates/byte_rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/byte_rows_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using ByteTag = hn::CappedTag<std::uint8_t, word_bits>;
constexpr int byte_lanes = hn::MaxLanes(ByteTag());

void spread_bits(std::span<const Word> bits, int position, std::uint8_t* bytes) {
    const ByteTag tag;
    const auto flag = hn::Set(tag, 1 << position);
    for (const Word word : bits) {
        for (int done = 0; done < word_bits; done += byte_lanes, bytes += byte_lanes) {
            const Word part = word >> done;
            const auto set = hn::LoadMaskBits(tag, reinterpret_cast<const std::uint8_t*>(&part));
            hn::StoreU(hn::Or(hn::LoadU(tag, bytes), hn::IfThenElseZero(set, flag)), tag, bytes);
        }
    }
}

void gather_bits(const std::uint8_t* bytes, int position, std::span<Word> bits) {
    const ByteTag tag;
    const auto flag = hn::Set(tag, 1 << position);
    for (Word& word : bits) {
        Word gathered = 0;
        for (int done = 0; done < word_bits; done += byte_lanes, bytes += byte_lanes) {
            Word part = 0;
            hn::StoreMaskBits(tag, hn::TestBit(hn::LoadU(tag, bytes), flag),
                              reinterpret_cast<std::uint8_t*>(&part));
            gathered |= part << done;
        }
        word = gathered;
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(spread_bits);
HWY_EXPORT(gather_bits);

void spread_row(std::span<const Word> bits, int position, std::uint8_t* bytes) {
    HWY_DYNAMIC_DISPATCH(spread_bits)(bits, position, bytes);
}

void gather_row(const std::uint8_t* bytes, int position, int sites, std::span<Word> bits) {
    HWY_DYNAMIC_DISPATCH(gather_bits)(bytes, position, bits);
    bits.back() &= low_bits((sites - 1) % word_bits + 1);
}

}  // namespace annni
#endif
