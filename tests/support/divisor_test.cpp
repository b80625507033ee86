#include "support/divisor.hpp"

#include "catch.hpp"

using namespace annni;

TEST_CASE("a divisor is exact on both sides of its multiples, up to the largest number") {
    const std::uint32_t value = GENERATE(2U, 3U, 7U, 64U, 130U, 65537U, 1U << 28, 0xFFFFFFFFU);
    const Divisor divisor(value);
    const std::uint32_t last_multiple = 0xFFFFFFFFU / value * value;
    for (const std::uint32_t number :
         {0U, value - 1, value, last_multiple - 1, last_multiple, 0xFFFFFFFFU}) {
        CHECK(divisor.quotient(number) == number / value);
        CHECK(divisor.remainder(number) == number % value);
    }
}
