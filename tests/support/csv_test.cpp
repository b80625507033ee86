#include "annni/support/csv.hpp"

#include <cmath>
#include <sstream>

#include "catch.hpp"

using namespace annni;

TEST_CASE("a CSV row holds exact numbers, blanks for the unknown, and text that stays text") {
    std::ostringstream out;
    write_csv_row(out,
                  {0.1 + 0.2, -0.0, 7, std::nan(""), std::optional<double>(), "=1+1", "a,\"b"});
    CHECK(out.str() == "0.30000000000000004,0,7,,,'=1+1,\"a,\"\"b\"\n");
}
