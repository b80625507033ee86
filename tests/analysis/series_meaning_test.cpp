#include <fmt/format.h>

#include "annni/analysis/series_file.hpp"
#include "annni/support/text.hpp"
#include "catch.hpp"

namespace annni::testing {
namespace {

/// Uneven, and exact in three decimals.
double sample_at(int step) {
    return -800 + (step * step * 37 % 101) / 8.0;
}

std::vector<double> samples_from(int first, int end) {
    std::vector<double> samples;
    for (int step = first; step < end; ++step) {
        samples.push_back(sample_at(step));
    }
    return samples;
}

/// `row` formats the step, the sample and another quantity.
std::string rows_from(int first, int end, const std::string& row = "{0} {1:.3f}\n") {
    std::string text;
    for (int step = first; step < end; ++step) {
        text += fmt::format(fmt::runtime(row), 5 * step, sample_at(step), step * step % 7);
    }
    return text;
}

const std::string three_columns = "{0} {1:.3f} {2}\n";

FileSeries series_of(const std::string& text, const SeriesChoice& choice = {}) {
    return extract_series(text, "f", choice);
}

/// Checks the values, and that the warnings start as given.
void check_series(const FileSeries& series, const std::vector<double>& values,
                  const std::vector<std::string>& warnings) {
    CHECK(series.values == values);
    CAPTURE(series.warnings);
    REQUIRE(series.warnings.size() == warnings.size());
    for (std::size_t i = 0; i < warnings.size(); ++i) {
        CHECK_THAT(series.warnings[i], StartsWith(warnings[i]));
    }
}

std::string chatter(int lines) {
    std::string text;
    for (int line = 0; line < lines; ++line) {
        text += line % 2 == 0 ? "thermo 5\n" : "  2 by 1 by 1 MPI processor grid\n";
    }
    return text;
}

const std::string end_of_run = "Loop time of 0.3 on 2 procs\n\nHistogram: 1 0 0 1\n-6.1 -6.2\n";

TEST_CASE("Fortran's exponents are numbers, and an unreadable column is never passed over") {
    const std::string text = replace_all(rows_from(0, 60, "{0} {1:.6E} {2}\n"), "E", "D");
    check_series(series_of(text, {"2"}), samples_from(0, 60), {});
    CHECK(parse_series("1.d0\n0.25-100\n-3.5d+1\n", "f") == std::vector{1.0, 0.25e-100, -35.0});
    CHECK_THROWS_WITH(series_of(text), ContainsSubstring("several columns"));
    CHECK_THROWS_WITH(series_of(rows_from(0, 60, "{0} {1:.3f}eV {2}\n")),
                      ContainsSubstring("several columns"));
}

TEST_CASE("a last line that was cut is left out wherever the cut falls, and a whole one is kept") {
    for (const char* row : {"{0} {1:.3f}\n", "{0},{1:.6e}\n", "{0}\t{1:.3f}\n", "{1:.3f}\n"}) {
        const std::string last = rows_from(70, 71, row);
        for (std::size_t kept = 1; kept < last.size(); ++kept) {
            INFO(last.substr(0, kept));
            const FileSeries series = series_of(rows_from(0, 70, row) + last.substr(0, kept));
            if (kept + 1 == last.size()) {
                check_series(series, samples_from(0, 71), {});
            } else {
                check_series(series, samples_from(0, 70), {"f:71: "});
            }
        }
    }
}

TEST_CASE("a step that was written again counts once") {
    const std::vector<double> all = samples_from(0, 80);
    check_series(series_of(rows_from(0, 80, "{0} {1}\n{0} {1}\n{0} {1}\n")), all,
                 {"f:2: step 0 comes again"});
    check_series(series_of(rows_from(0, 80, "{1}\n{1}\n")), all, {"f:2: every value stands 2"});
    // A restart from a checkpoint, under the header again.
    check_series(series_of("t e\n" + rows_from(0, 50) + "t e\n" + rows_from(30, 80)), all,
                 {"f:53: step 150 comes again"});
    check_series(series_of(rows_from(0, 80) + rows_from(0, 80)), all, {"f:81: the file holds 2"});
}

TEST_CASE("steps that are missing or shared are reported, and their rows kept") {
    std::vector<double> values = samples_from(0, 30);
    std::ranges::copy(samples_from(40, 90), std::back_inserter(values));
    check_series(series_of(rows_from(0, 30) + rows_from(40, 90)), values,
                 {"f:31: step 200 does not follow"});
    const FileSeries two = series_of(rows_from(0, 60, "{0} {1}\n{0} -799.9\n"));
    CHECK(two.values.size() == 120);
    CHECK_THAT(two.warnings.at(0), ContainsSubstring("f:2: step 0 comes again with another value"));
}

TEST_CASE("wild values are left out at the ends, and reported in the middle") {
    check_series(series_of("0 0.0\n" + rows_from(1, 200)), samples_from(1, 200),
                 {"f:1: 0 lies far"});
    check_series(series_of("0 4e9\n5 -20\n" + rows_from(2, 200) + "1000 -8\n"),
                 samples_from(2, 200), {"f:2: -20 lies far", "f:201: -8 lies far"});
    std::vector<double> values = samples_from(0, 200);
    values[90] = 3;
    check_series(series_of(rows_from(0, 90) + "450 3\n" + rows_from(91, 200)), values,
                 {"f:91: 3 lies far"});
}

TEST_CASE("columns have the names that their program gave them") {
    for (const std::string header : {
             "#! FIELDS time phi bias\n#! SET min_phi -pi\n#! SET max_phi pi\n",
             ("# made by gmx\n@ xaxis label \"Time (ps)\"\n@ s0 legend \"phi\"\n"
              "@ s1 legend \"Pot. En.\"\n@TYPE xy\n"),
             "# sweep phi m\n# L = 64\n",
             "# sweep phi m\n# L=64 T=2 h=0\n# second long run\n",
             "n phi m\nwritten by hand\n",
             "# columns: n phi (rad) m\n",
             "# n, phi, m\n",
         }) {
        INFO(header);
        const std::string text = header + rows_from(0, 60, three_columns);
        const FileSeries series = series_of(text, {"phi"});
        check_series(series, samples_from(0, 60), {});
        CHECK_THAT(series.origin, StartsWith("f: column 2 (\"phi\"), lines "));
        CHECK_THROWS_WITH(series_of(text), ContainsSubstring(" phi, "));
    }
    CHECK(series_of("@ title \"RMSD\"\n@TYPE xy\n" + rows_from(0, 60)).origin ==
          "f: column 2, lines 3 to 62");
    CHECK_THROWS_WITH(series_of("# T = 2\n" + rows_from(0, 60, three_columns)),
                      ContainsSubstring("use a number from 1 to 3"));
}

TEST_CASE("a table is found inside a log, however long either is") {
    const int talk = GENERATE(0, 6, 3000);
    const int rows = GENERATE(2, 1500);
    const FileSeries series =
        series_of(chatter(talk) + "Step PotEng Press\n" + rows_from(0, rows, three_columns) +
                      end_of_run + chatter(talk),
                  {"poteng"});
    check_series(series, samples_from(0, rows),
                 {fmt::format("f:{}: the table has ended", talk + rows + 2)});
}

TEST_CASE("of several runs in a log the longest is taken, or the one that is asked for") {
    const std::string header = "Step PotEng Press\n";
    const std::string log = header + rows_from(0, 21, three_columns) + end_of_run + header +
                            rows_from(20, 90, three_columns) + end_of_run + "Step Volume\n" +
                            rows_from(89, 300);
    check_series(series_of(log, {"PotEng"}), samples_from(20, 90), {"f:28: the file holds 2 runs"});
    check_series(series_of(log, {"PotEng", "1"}), samples_from(0, 21), {});
    check_series(series_of(log, {"PotEng", "all"}), samples_from(0, 90), {});
    check_series(series_of(log, {"Volume"}), samples_from(89, 300), {});
    CHECK_THROWS_WITH(series_of(log, {"PotEng", "3"}), ContainsSubstring("from 1 to 2, or all"));
}

TEST_CASE("a message between two rows is left out, but not one that stands in place of a row") {
    const std::string start =
        "Step E\n" + rows_from(0, 40) + "WARNING: Bond too long (bond.cpp:9)\n";
    check_series(series_of(start + rows_from(40, 90)), samples_from(0, 90), {"f:42: words stand"});
    CHECK_THROWS_WITH(series_of(start + rows_from(41, 90)), ContainsSubstring("f:42: \"WARNING"));
    CHECK_THROWS_WITH(
        series_of("e\n" + rows_from(0, 40, "{1}\n") + "lost\n" + rows_from(41, 90, "{1}\n")),
        ContainsSubstring("f:42: \"lost\""));
}

}  // namespace
}  // namespace annni::testing
