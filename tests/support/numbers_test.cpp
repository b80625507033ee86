#include "annni/support/numbers.hpp"

#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <random>

#include "annni/support/error.hpp"

using namespace annni;
using Catch::Contains;
using Numbers = std::vector<double>;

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
        CHECK_THROWS_WITH(parse_number(text), Contains("is not a number"));
    }
    CHECK_THROWS_WITH(parse_number("1,500"), Contains("write 1.500 or 1500"));
    CHECK_THROWS_WITH(parse_integer("8,0"), Contains("not a whole number"));
    CHECK_THROWS_WITH(parse_integer("8.5"), Contains("not a whole number"));
    CHECK_THROWS_WITH(parse_integer("1e30"), Contains("too large"));
}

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
    CHECK_THROWS_WITH(range_by_step(1, 0, 1), Contains("negative step"));
    CHECK_THROWS_WITH(range_by_step(0, 1, 0), Contains("positive step"));
    CHECK_THROWS_WITH(range_by_step(0, 1, 1e-300), Contains("limit"));
    CHECK_THROWS_WITH(range_by_count(0, 1, 1), Contains("at least 2"));
}

TEST_CASE("command-line lists mix numbers and ranges, and refuse decimal commas") {
    CHECK(parse_numbers("2,0.1:0.3:0.1,-1") == Numbers{2, 0.1, 0.2, 0.3, -1});
    CHECK(parse_integers("1, 2, 5:7") == std::vector{1, 2, 5, 6, 7});
    CHECK_THROWS_WITH(parse_numbers("0,1, 0,2"), Contains("decimal commas"));
    CHECK_THROWS_WITH(parse_numbers("0,05"), Contains("decimal commas"));
    CHECK_THROWS_WITH(parse_numbers("1:2"), Contains("from:to:step"));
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

TEST_CASE("durations take units or SLURM's forms, and nothing that could mean two things") {
    const std::pair<const char*, double> durations[] = {
        {"30 s", 30},           {"10MIN", 600},   {"1h30m", 5400},
        {"1,5 hours", 5400},    {"1e3 s", 1000},  {"23:30:00", 84600},
        {"2-00:00:00", 172800}, {"1-12", 129600}, {"250 ms", 0.25}};
    for (const auto& [text, seconds] : durations) {
        CHECK(parse_duration(text).count() == seconds);
    }
    for (const char* text : {"", "30", "10:30", "0 s", "-5 s", "1 s 1 h", "1 h 30", "3 months",
                             "1,500 s", "1e9 d", "1e-3"}) {
        CHECK_THROWS_AS(parse_duration(text), InputError);
    }
}

TEST_CASE("durations and sizes are written for people") {
    CHECK(format_duration(Seconds(0.42)) == "0.4 s");
    CHECK(format_duration(Seconds(42)) == "42 s");
    CHECK(format_duration(Seconds(725)) == "12 min 5 s");
    CHECK(format_duration(Seconds(3599.9)) == "1 h 0 min");
    CHECK(format_duration(Seconds(76 * 3600)) == "3 d 4 h");
    CHECK(format_bytes(512) == "512 B");
    CHECK(format_bytes(1.5 * (1 << 30)) == "1.5 GiB");
}
