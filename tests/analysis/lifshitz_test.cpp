#include "analysis/lifshitz/lifshitz.hpp"

#include <numbers>

#include "analysis/made_up.hpp"

namespace annni::testing {
namespace {

using analysis::Flags;

/// A scan whose S(k) has a Lifshitz point, far from that of ANNNI.
class MadeUpLifshitz : public MadeUp {
  public:
    static constexpr double true_kappa = 0.613;
    static double true_tc(double kappa) { return 3 - 2 * kappa + kappa * kappa; }

    std::vector<double> kappas = {0.56, 0.59, 0.62, 0.65, 0.68};
    std::vector<int> sizes = {16, 24, 32, 48, 64};
    /// T − T_c, in widths of the transition at L = 64.
    std::vector<double> distances = {-1.3, -0.6, 0.1, 0.8, 1.5};
    /// Each size's k² term vanishes this much, over L, above the true κ.
    double drift = 0;
    /// −1 puts the ferromagnet at the higher κ.
    double direction = 1;
    /// The terms of T/S(k) beyond the k² term.
    double k4 = 0.3;
    double k6 = 0;
    /// Of S(k) in each of 32 blocks.
    double relative_noise = 0.03;
    Point point = {.algorithm = "metropolis"};
    /// What the analysis of the points would have found at the largest size.
    Flags flags_of_largest;

    void make() {
        entries.clear();
        for (const double kappa : kappas) {
            for (const int size : sizes) {
                for (const double distance : distances) {
                    add_point(kappa, size, 0.01 * distance);
                }
            }
        }
    }

    /// The rows of lifshitz.csv.
    std::vector<TableRow> locate() const {
        std::vector<Job> jobs(entries.size());
        std::ranges::transform(entries, jobs.begin(), &Entry::job);
        const analysis::Measurements measurements{
            .jobs = jobs,
            .summary = [&](auto job) { return entries[job].summary; },
            .block_sums = [&](auto job) { return entries[job].block_sums; }};
        std::vector<analysis::PointRecord> records = analysis::group_into_points(measurements);
        for (analysis::PointRecord& record : records) {
            record.blocks = blocks;
            record.flags |= record.point->shape.lx == sizes.back() ? flags_of_largest : Flags();
        }
        analysis::TableFolder tables(folder);
        analysis::report_lifshitz_points(measurements, records, tables);
        tables.finish();
        return read("lifshitz");
    }

    TableRow result() {
        make();
        return locate().at(0);
    }

    void check_found(double largest_error) {
        const TableRow row = result();
        CHECK(row.at("flags").empty());
        CHECK(std::abs(row.number("kappa") - true_kappa) < 3 * row.number("kappa_err"));
        CHECK(row.number("kappa_err") < largest_error);
        CHECK(std::abs(row.number("temperature") - true_tc(true_kappa)) <
              3 * row.number("temperature_err"));
        CHECK(row.number("temperature_err") < 2 * largest_error);
    }

    void check_refused(const std::string& flag, const std::string& advice) {
        const TableRow row = result();
        CHECK(row.at("kappa").empty());
        CHECK(row.at("temperature").empty());
        CHECK(row.at("flags") == flag);
        CHECK_THAT(row.at("advice"), ContainsSubstring(advice));
    }

  private:
    static constexpr int blocks = 32;

    void add_point(double kappa, int size, double above_tc) {
        Entry& entry = add(0);
        entry.summary.samples = Samples(blocks);
        entry.job.extras.structure_factor = true;
        entry.job.point = point;
        entry.job.point.kappa = kappa;
        entry.job.point.temperature = true_tc(kappa) + above_tc;
        entry.job.point.shape = {size, size / 2, size / 2};

        const double scaled = above_tc / 0.01 * std::pow(size / 64.0, 1.4);
        const double beyond = kappa - true_kappa - drift / size;
        const double k2 = -4 * direction * beyond * (1 + beyond) - 2 * above_tc;
        std::vector<double> inverse;
        for (int mode = 0; mode <= size / 2; ++mode) {
            const double q = 2 - 2 * std::cos(2 * std::numbers::pi * mode / size);
            inverse.push_back(q * (k2 + q * (k4 + q * k6)));
        }
        const double gap = 8 * std::pow(size, -1.96) * std::exp(0.7 * scaled);
        const double lowest = std::ranges::min(inverse);
        entry.block_sums = {.columns = size / 2 + 1, .samples = Samples(blocks)};
        for (int block = 0; block < blocks; ++block) {
            for (const double one : inverse) {
                entry.block_sums.sums.push_back(entry.job.point.temperature / (one - lowest + gap) *
                                                (1 + relative_noise * noise.gaussian()));
            }
        }
    }
};

TEST_CASE_METHOD(MadeUpLifshitz, "the Lifshitz point is where the k^2 term changes sign at T_c") {
    direction = GENERATE(1, -1);
    check_found(0.002);
    const std::vector<TableRow> rows = read("lifshitz_by_size");
    CHECK(rows.size() == kappas.size() * (sizes.size() - 1));
    for (const TableRow& row : rows) {
        const double beyond = row.number("kappa") - true_kappa;
        // There are 120 comparisons.
        CHECK(std::abs(row.number("crossing") - true_tc(row.number("kappa"))) <
              4 * row.number("crossing_err"));
        CHECK(std::abs(row.number("k2") + 4 * direction * beyond * (1 + beyond)) <
              4 * row.number("k2_err"));
        CHECK(std::abs(row.number("k4") - k4) < 4 * row.number("k4_err"));
    }
}

TEST_CASE_METHOD(MadeUpLifshitz, "a Lifshitz point is extrapolated, and its error allows for it") {
    drift = 0.6;
    check_found(0.012);
    const TableRow row = read("lifshitz").at(0);
    CHECK(std::abs(row.number("kappa") - true_kappa) < drift / 64 / 4);
    CHECK(row.number("kappa_err") > drift / 64 * 3 / 4);
}

TEST_CASE_METHOD(MadeUpLifshitz, "the error of a Lifshitz point allows for the range of k") {
    // The fit has no such term, which moves its zero by many statistical errors.
    k6 = 0.3;
    relative_noise = 0.003;
    check_found(0.02);
}

TEST_CASE_METHOD(MadeUpLifshitz, "noise moves a Lifshitz point by no more than its error") {
    sizes = {16, 24, 32, 48};
    kappas = {0.56, 0.62, 0.68};
    relative_noise = 0.05;
    const int repeats = 40;
    double squares = 0;
    for (int repeat = 0; repeat < repeats; ++repeat) {
        const Estimate kappa = result().estimate("kappa");
        squares += std::pow((kappa.value - true_kappa) / kappa.error, 2);
    }
    // The alternatives are noisy too, so the error is up to twice the scatter.
    CHECK(std::sqrt(squares / repeats) < 1.2);
    CHECK(std::sqrt(squares / repeats) > 0.4);
}

TEST_CASE_METHOD(MadeUpLifshitz,
                 "a fine scan gives the Lifshitz point, though neighbours overlap") {
    sizes = {16, 24, 32};
    relative_noise = 0.1;
    kappas.clear();
    distances.clear();
    for (int step = -10; step <= 10; ++step) {
        kappas.push_back(0.61 + 0.002 * step);
        distances.push_back(0.2 * step);
    }
    check_found(0.01);
}

TEST_CASE_METHOD(MadeUpLifshitz, "a Lifshitz point inherits the flags of its points") {
    flags_of_largest = analysis::Flag::too_short;
    const TableRow row = result();
    CHECK(row.estimate("kappa").known());
    CHECK(row.at("flags") == "short");
}

TEST_CASE_METHOD(MadeUpLifshitz, "a scan that cannot locate a Lifshitz point says what to run") {
    SECTION("all ferromagnetic") {
        kappas = {0.5, 0.53, 0.56};
        check_refused("not-bracketed", "scan kappa above 0.56");
    }
    SECTION("all modulated") {
        kappas = {0.65, 0.68, 0.71};
        check_refused("not-bracketed", "scan kappa below 0.65");
    }
    SECTION("only the small sizes change sign") {
        drift = 1.5;
        kappas = {0.645, 0.66, 0.69};
        check_refused("not-bracketed", "scan kappa below 0.645");
    }
    SECTION("every size changes sign but their limit lies outside") {
        drift = 1.5;
        kappas = {0.625, 0.66, 0.69};
        check_refused("not-bracketed", "drifts out of the scan");
    }
    SECTION("one size") {
        sizes = {32};
        check_refused("few-sizes", "add shape 64x32x32 and 96x48x48");
    }
    SECTION("two sizes") {
        sizes = {24, 32};
        check_refused("few-sizes", "add shape 64x32x32");
    }
    SECTION("too short along x") {
        sizes = {6, 8, 12};
        check_refused("small-sizes", "longer along x");
    }
    SECTION("two values of kappa") {
        kappas = {0.56, 0.68};
        check_refused("coarse-scan", "three values of kappa");
    }
    SECTION("too hot") {
        distances = {1, 2, 3};
        check_refused("not-bracketed", "at kappa = 0.56: scan temperature below 2.2036");
    }
    SECTION("too cold") {
        distances = {-3, -2, -1};
        check_refused("not-bracketed", "at kappa = 0.56: scan temperature above 2.1836");
    }
    SECTION("temperatures too far apart") {
        distances = {-20, 10, 40};
        check_refused("coarse-scan", "add temperatures between 1.9936 and 2.2936");
    }
    SECTION("values of kappa too close together") {
        kappas = {0.6129, 0.613, 0.6131};
        check_refused("noisy", "raise sampling");
    }
    SECTION("the order jumps to the edge of the zone") {
        k4 = 0;
        check_refused("coarse-scan", "jumps away from k = 0");
    }
    SECTION("a field") {
        point.field = 0.1;
        check_refused("no-ferromagnet", "field");
    }
    SECTION("open ends") {
        point.boundaries.open[0] = true;
        check_refused("open-edges", "make x periodic");
    }
}

TEST_CASE_METHOD(MadeUpLifshitz, "other campaigns get no row about a Lifshitz point") {
    const int lacking = GENERATE(0, 1, 2, 3);
    kappas.resize(lacking == 0 ? 1 : 3);
    distances.resize(lacking == 1 ? 1 : 3);
    make();
    for (Entry& entry : entries) {
        entry.job.extras.structure_factor = lacking != 2;
        entry.job.point.shape.lz = lacking == 3 ? 1 : entry.job.point.shape.lz;
    }
    CHECK(locate().empty());
    CHECK(read("lifshitz_by_size").empty());
}

}  // namespace
}  // namespace annni::testing
