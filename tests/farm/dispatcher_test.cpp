#include "catch.hpp"
#include "farm/master/master.hpp"

using namespace annni;

namespace {

using Rows = std::vector<std::int64_t>;

/// One unit for each time that is left, in seconds. Those with none are finished.
Dispatcher dispatcher_of(const std::vector<double>& times, int ranks) {
    std::vector<UnitProgress> units;
    units.reserve(times.size());
    for (const double time : times) {
        units.push_back({.row = std::ssize(units), .finished = time == 0});
    }
    return {units, std::vector<Seconds>(times.begin(), times.end()), ranks};
}

}  // namespace

TEST_CASE("the first round gives every rank its share of the longest units") {
    Dispatcher dispatcher = dispatcher_of({1, 5, 3, 4, 2}, 2);
    CHECK(dispatcher.deal(std::vector{3, 1}) == std::vector<Rows>{{1, 2, 4}, {3}});
    CHECK(dispatcher.hand_out(1, 1) == Rows{0});
    CHECK(dispatcher.hand_out(1, 1).empty());
}

TEST_CASE("a resumed campaign is ordered by what is left, without its finished units") {
    CHECK(dispatcher_of({10, 0, 20}, 1).hand_out(3, 3) == Rows{2, 0});
}

TEST_CASE("no rank hoards the last units") {
    Dispatcher dispatcher = dispatcher_of(std::vector<double>(80, 1), 2);
    CHECK(dispatcher.hand_out(128, 0).size() == 10);
    std::size_t last = 0;
    while (const std::size_t size = dispatcher.hand_out(128, 0).size()) {
        last = size;
    }
    CHECK(last == 1);
}
