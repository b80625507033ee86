// A WideStream held in vector registers. Highway includes this file once per target.
#if defined(ANNNI_RANDOM_WIDE_GENERATOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ANNNI_RANDOM_WIDE_GENERATOR_INL
#undef ANNNI_RANDOM_WIDE_GENERATOR_INL
#else
#define ANNNI_RANDOM_WIDE_GENERATOR_INL
#endif

#include "annni/random/wide_stream.hpp"
#include "support/wide_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

class WideGenerator {
  public:
    HWY_INLINE explicit WideGenerator(const WideStream& stream)
        : a_(Wide::load(&stream.state[0])),
          b_(Wide::load(&stream.state[Wide::words])),
          c_(Wide::load(&stream.state[2 * Wide::words])),
          counter_(hn::Set(Wide::Tag(), stream.counter)) {}

    HWY_INLINE void save(WideStream& stream) const {
        a_.store(&stream.state[0]);
        b_.store(&stream.state[Wide::words]);
        c_.store(&stream.state[2 * Wide::words]);
        stream.counter = hn::GetLane(counter_);
    }

    /// As Stream::next(), eight times over.
    HWY_INLINE Wide next() {
        Wide result;
        for (int i = 0; i < Wide::parts; ++i) {
            Wide::Part& a = a_.part[i];
            Wide::Part& b = b_.part[i];
            Wide::Part& c = c_.part[i];
            result.part[i] = hn::Add(hn::Add(a, counter_), b);
            a = hn::Xor(b, hn::ShiftRight<11>(b));
            b = hn::Add(c, hn::ShiftLeft<3>(c));
            c = hn::Add(rotated_by_24(c), result.part[i]);
        }
        counter_ = hn::Add(counter_, hn::Set(Wide::Tag(), 1));
        return result;
    }

  private:
    static HWY_INLINE Wide::Part rotated_by_24(Wide::Part words) {
#if HWY_TARGET == HWY_SCALAR
        return hn::RotateRight<40>(words);
#else
        // Whole bytes move, so one shuffle replaces two shifts and an or.
        alignas(16) static constexpr std::uint8_t source[16] = {5,  6,  7,  0, 1, 2,  3,  4,
                                                                13, 14, 15, 8, 9, 10, 11, 12};
        const hn::Repartition<std::uint8_t, Wide::Tag> bytes;
        return hn::BitCast(Wide::Tag(), hn::TableLookupBytes(hn::BitCast(bytes, words),
                                                             hn::LoadDup128(bytes, source)));
#endif
    }

    Wide a_, b_, c_;
    Wide::Part counter_;
};

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
