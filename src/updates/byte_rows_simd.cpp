#include "updates/byte_rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/byte_rows_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class Cell>
HWY_INLINE void spread_bits(std::span<const Word> bits, unsigned mask, Cell* cells) {
    const hn::CappedTag<Cell, word_bits> tag;
    constexpr int lanes = hn::MaxLanes(tag);
    const auto flag = hn::Set(tag, mask);
    for (const Word word : bits) {
        for (int done = 0; done < word_bits; done += lanes, cells += lanes) {
            const Word part = word >> done;
            const auto set = hn::LoadMaskBits(tag, reinterpret_cast<const std::uint8_t*>(&part));
            hn::StoreU(hn::Or(hn::LoadU(tag, cells), hn::IfThenElseZero(set, flag)), tag, cells);
        }
    }
}

using ByteTag = hn::CappedTag<std::uint8_t, word_bits>;

HWY_INLINE hn::Vec<ByteTag> low_bytes(const std::uint8_t* cells) {
    return hn::LoadU(ByteTag(), cells);
}

/// Highway gathers a mask of wider lanes by `pext`, which is very slow on some processors.
HWY_INLINE hn::Vec<ByteTag> low_bytes(const std::uint16_t* cells) {
    const auto* const bytes = reinterpret_cast<const std::uint8_t*>(cells);
#if HWY_TARGET == HWY_SCALAR
    return low_bytes(bytes);
#else
    return hn::ConcatEven(ByteTag(), low_bytes(bytes + hn::Lanes(ByteTag())), low_bytes(bytes));
#endif
}

template <class Cell>
HWY_INLINE void gather_bits(const Cell* cells, unsigned mask, int sites, std::span<Word> bits) {
    const ByteTag tag;
    constexpr int lanes = hn::MaxLanes(tag);
    const auto flag = hn::Set(tag, mask);
    for (Word& word : bits) {
        Word gathered = 0;
        for (int done = 0; done < word_bits; done += lanes, cells += lanes) {
            Word part = 0;
            hn::StoreMaskBits(tag, hn::TestBit(low_bytes(cells), flag),
                              reinterpret_cast<std::uint8_t*>(&part));
            gathered |= part << done;
        }
        word = gathered;
    }
    bits.back() &= low_bits((sites - 1) % word_bits + 1);
}

void spread_8(std::span<const Word> bits, unsigned mask, std::uint8_t* cells) {
    spread_bits(bits, mask, cells);
}
void spread_16(std::span<const Word> bits, unsigned mask, std::uint16_t* cells) {
    spread_bits(bits, mask, cells);
}
void gather_8(const std::uint8_t* cells, unsigned mask, int sites, std::span<Word> bits) {
    gather_bits(cells, mask, sites, bits);
}
void gather_16(const std::uint16_t* cells, unsigned mask, int stride, BitField& bits) {
    const Shape shape = bits.shape();
    const std::size_t row_words = bits.row_words();
    const std::span<Word> words = bits.words();
    for (std::size_t first = 0; first < words.size(); first += row_words, cells += stride) {
        gather_bits(cells, mask, shape.lx, words.subspan(first, row_words));
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(spread_8);
HWY_EXPORT(spread_16);
HWY_EXPORT(gather_8);
HWY_EXPORT(gather_16);

void spread_row(std::span<const Word> bits, unsigned mask, std::uint8_t* cells) {
    HWY_DYNAMIC_DISPATCH(spread_8)(bits, mask, cells);
}

void spread_row(std::span<const Word> bits, unsigned mask, std::uint16_t* cells) {
    HWY_DYNAMIC_DISPATCH(spread_16)(bits, mask, cells);
}

void gather_row(const std::uint8_t* cells, unsigned mask, int sites, std::span<Word> bits) {
    HWY_DYNAMIC_DISPATCH(gather_8)(cells, mask, sites, bits);
}

void gather_rows(const std::uint16_t* cells, unsigned mask, int stride, BitField& bits) {
    HWY_DYNAMIC_DISPATCH(gather_16)(cells, mask, stride, bits);
}

}  // namespace annni
#endif
