#include "annni/support/lists.hpp"

#include <fmt/format.h>

#include <random>

#include "annni/support/error.hpp"
#include "annni/support/numbers.hpp"
#include "catch.hpp"

using namespace annni;
using Numbers = std::vector<double>;

TEST_CASE("a range holds the same doubles as the list that a person would type") {
    std::mt19937 random(1);
    for (int trial = 0; trial < 2000; ++trial) {
        const int places = random() % 7;
        const int from = static_cast<int>(random() % 200'001) - 100'000;
        const int step = (random() % 2 == 0 ? 1 : -1) * static_cast<int>(1 + random() % 500);
        const int count = 2 + random() % 30;
        const auto typed = [&](int units) {
            return parse_number(fmt::format("{}e-{}", units, places));
        };
        Numbers list;
        for (int at = 0; at < count; ++at) {
            list.push_back(typed(from + at * step));
        }
        REQUIRE(range_by_step(list.front(), list.back(), typed(step)) == list);
        REQUIRE(range_by_count(list.front(), list.back(), count) == list);
    }
}

TEST_CASE("a range never passes its end, and reaches it with a computed step") {
    CHECK(range_by_step(0.1, 0.35, 0.1) == Numbers{0.1, 0.2, 0.3});
    CHECK(range_by_step(0, 1, 1.0 / 3) == Numbers{0, 1.0 / 3, 2.0 / 3, 1});
    CHECK(range_by_step(2, 2, 1) == Numbers{2});
    CHECK_THROWS_WITH(range_by_step(1, 0, 1), ContainsSubstring("negative step"));
    CHECK_THROWS_WITH(range_by_step(0, 1, 0), ContainsSubstring("positive step"));
    CHECK_THROWS_WITH(range_by_step(0, 1, 1e-300), ContainsSubstring("limit"));
    CHECK_THROWS_WITH(range_by_count(0, 1, 1), ContainsSubstring("at least 2"));
}

TEST_CASE("command-line lists mix numbers and ranges, and refuse decimal commas") {
    CHECK(parse_numbers("2,0.1:0.3:0.1,-1") == Numbers{2, 0.1, 0.2, 0.3, -1});
    CHECK(parse_integers("1, 2, 5:7") == std::vector{1, 2, 5, 6, 7});
    CHECK_THROWS_WITH(parse_numbers("0,1, 0,2"), ContainsSubstring("decimal commas"));
    CHECK_THROWS_WITH(parse_numbers("0,05"), ContainsSubstring("decimal commas"));
    CHECK_THROWS_WITH(parse_numbers("1:2"), ContainsSubstring("from:to:step"));
    CHECK_THROWS_AS(parse_numbers("1,,2"), InputError);
    CHECK_THROWS_AS(parse_integers("1.5"), InputError);
}

TEST_CASE("a shape has one to three whole sides") {
    CHECK(parse_sides("64") == std::vector{64});
    CHECK(parse_sides("12 × 8X8") == std::vector{12, 8, 8});
    for (const char* text : {"8x", "8x8x8x8", "8.5x8", "8x1e10", "square"}) {
        CHECK_THROWS_AS(parse_sides(text), InputError);
    }
}
