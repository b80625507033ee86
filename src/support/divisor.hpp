#pragma once

#include <cstdint>

#include "annni/support/bits.hpp"

namespace annni {

/// Divides by a fixed number above 1 with a multiplication, which is several times faster (Lemire,
/// Kaser and Kurz).
class Divisor {
  public:
    explicit Divisor(std::uint32_t value) : reciprocal_(~Word{0} / value + 1), value_(value) {}

    std::uint32_t quotient(std::uint32_t number) const {
        return (__extension__ static_cast<unsigned __int128>(reciprocal_) * number) >> word_bits;
    }
    std::uint32_t remainder(std::uint32_t number) const {
        return number - quotient(number) * value_;
    }

  private:
    /// 2⁶⁴ / value, rounded up.
    Word reciprocal_;
    std::uint32_t value_;
};

}  // namespace annni
