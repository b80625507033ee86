#include "annni/support/durations.hpp"

#include "annni/support/error.hpp"
#include "catch.hpp"

using namespace annni;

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

TEST_CASE("durations are written for people") {
    CHECK(format_duration(Seconds(0.42)) == "0.4 s");
    CHECK(format_duration(Seconds(42)) == "42 s");
    CHECK(format_duration(Seconds(725)) == "12 min 5 s");
    CHECK(format_duration(Seconds(3599.9)) == "1 h 0 min");
    CHECK(format_duration(Seconds(76 * 3600)) == "3 d 4 h");
}
