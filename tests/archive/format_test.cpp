#include "archive/format/format.hpp"

#include "annni/support/error.hpp"
#include "catch.hpp"

using namespace annni;

TEST_CASE("a job reads back from its row") {
    const Job job{.point = {.algorithm = "modified-wolff",
                            .kappa = -0.1,
                            .temperature = 2.5,
                            .shape = {12, 8, 3},
                            .alpha = 1.25,
                            .ladder = {2.5, 2.75}},
                  .start = Start::random,
                  .seed = ~std::uint64_t{0},
                  .schedule = {.equilibration = {500, Length::Unit::sweeps},
                               .sampling = {30, Length::Unit::tau},
                               .measure_every = {0.5, Length::Unit::tau},
                               .max_sweeps = Sweeps(1e6)},
                  .extras = {BondRule::nearest, {1, 1.5}, true},
                  .critical = true,
                  .chosen = "modified-wolff"};
    CHECK(to_job(to_row(job), job.point.ladder, job.extras.bond_alpha) == job);
    CHECK(to_job(to_row(Job()), {}, {}) == Job());
}

TEST_CASE("the checksum of samples does not depend on how they arrive") {
    const Series all{{{1, 2, 3}, {4, 5, 6}}, {}};
    SamplesMark whole;
    whole.extend(all);
    SamplesMark pieces;
    for (const Series& piece :
         {Series{{all.samples[0]}, {}}, Series{}, Series{{all.samples[1]}, {}}}) {
        pieces.extend(piece);
    }
    CHECK(pieces == whole);
    // The check value of CRC-32, which ties the format to every other implementation.
    CHECK(crc(std::string_view("123456789")) == 0xCBF43926);
}

TEST_CASE("a job reads back from its description, and lacks what that does not name") {
    const Job job = {.point = {.kappa = 0.6, .shape = {8, 8}}, .extras = {BondRule::ph, {}, true}};
    Job older = job;
    older.lacks = {"percolation", "correlation"};
    CHECK(fits_format_1(older));
    CHECK_FALSE(fits_format_1(job));
    for (const Job& stored : {job, older}) {
        Job read = job;
        apply_description(description_of(stored), read);
        CHECK(read == stored);
    }
}

TEST_CASE("a model, a field or an open edge needs format 2, and reads back from the description") {
    const Job plain = {.point = {.kappa = 0.3, .shape = {8, 8}}};
    std::vector<Job> jobs(4, plain);
    jobs[0].point.couplings =
        canonical({{{1, 0, 0}, 1.0 / 3}, {{0, 1, 0}, 2}, {{1, -1, 0}, -0.1, true}});
    jobs[0].point.model_name.text = R"("a": [κ]; \n)";
    jobs[1].point.model_name.text = "1";
    jobs[2].point.field = -1e-7;
    jobs[3].point.boundaries.open[1] = true;
    for (Job& job : jobs) {
        job.lacks = {"correlation"};
        CHECK_FALSE(fits_format_1(job));
        Job read = plain;
        apply_description(description_of(job), read);
        CHECK(read == job);
        CHECK(read.point.model_name.text == job.point.model_name.text);
    }
}

TEST_CASE("a description is refused if it has anything that this program would misread") {
    for (
        const char* const description :
        {R"({"parameters": {"pressure": 1.0}, "observables": []})",
         R"({"parameters": {}, "observables": [{"name": "entropy"}]})",
         R"({"parameters": {}, "observables": [{"name": "sums", "columns": ["a"], "block_columns": 0}]})"}) {
        Job job;
        CHECK_THROWS_AS(apply_description(description, job), InputError);
    }
}
