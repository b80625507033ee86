#include "annni/support/numbers.hpp"

#include <cmath>

#include "catch.hpp"

using namespace annni;

TEST_CASE("numbers are read as people type them") {
    for (const char* text :
         {"0.1", "+0.1", ".1", "1e-1", "1E−1", " 0.10 ", "0,1", "0,100", "＋０．１"}) {
        CHECK(parse_number(text) == 0.1);
    }
    CHECK(parse_number("−0.1") == -0.1);
    CHECK_FALSE(std::signbit(parse_number("-0")));
    CHECK(parse_integer("010") == 10);
    CHECK(parse_integer("1e6") == 1'000'000);
    CHECK(parse_integer("1_000_000") == 1'000'000);
    CHECK(parse_integer("9007199254740993") == 9'007'199'254'740'993);
}

TEST_CASE("what is not clearly one finite number is refused") {
    for (const char* text : {"", "+", "+-1", "nan", "inf", "1e999", "0x10", "_1", "1_", "1 2",
                             "1,2,3", "1.000,5", "1/3", "0.1x"}) {
        CHECK_THROWS_WITH(parse_number(text), ContainsSubstring("is not a number"));
    }
    CHECK_THROWS_WITH(parse_number("1,500"), ContainsSubstring("write 1.500 or 1500"));
    CHECK_THROWS_WITH(parse_integer("8,0"), ContainsSubstring("not a whole number"));
    CHECK_THROWS_WITH(parse_integer("8.5"), ContainsSubstring("not a whole number"));
    CHECK_THROWS_WITH(parse_integer("1e30"), ContainsSubstring("too large"));
}
