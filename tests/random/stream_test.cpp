#include <cmath>
#include <set>

#include "annni/random/wide_stream.hpp"
#include "catch.hpp"
#include "model/generate.hpp"

using namespace annni;

TEST_CASE("streams are seeded by Philox4x64-10") {
    // The known answer for a zero key and counter, from Random123's own test vectors.
    const std::array<Word, 4> expected = {0x16554d9eca36314c, 0xdb20fe9d672d0fdc,
                                          0xd7e772cee186176b, 0x7e68b68aec7ba23b};
    CHECK(philox_block({.purpose = Purpose::start}, 0) == expected);
}

TEST_CASE("a stream is SFC64") {
    // numpy.random.SFC64 with its state set to 1, 2, 3, 4 gives this as its 100th number.
    Stream stream({1, 2, 3, 4});
    for (int skipped = 0; skipped < 99; ++skipped) {
        stream.next();
    }
    CHECK(stream.next() == 0x19213e7f09172f16);
}

TEST_CASE("every part of a stream's name matters") {
    const StreamKey key = StreamKey::of("job");
    std::set<Word> firsts;
    for (const StreamName& name : {StreamName{key},
                                   {StreamKey::of("jog")},
                                   {key.derived("part")},
                                   {key, Purpose::bonds},
                                   {key, Purpose::bonds, 1},
                                   {key, Purpose::bonds, 0, 1}}) {
        CHECK(firsts.insert(Stream(name).next()).second);
    }
}

TEST_CASE("a wide stream is eight plain ones, on every SIMD target") {
    plain::on_every_simd_target([](const std::string& target) {
        CAPTURE(target);
        WideStream wide({StreamKey::of("wide")});
        std::vector<Stream> lanes;
        lanes.reserve(8);
        for (int lane = 0; lane < 8; ++lane) {
            lanes.emplace_back(std::array{wide.state[lane], wide.state[8 + lane],
                                          wide.state[16 + lane], wide.counter});
        }
        std::vector<Word> words(203);
        wide.fill(std::span(words).first(64));
        wide.fill(std::span(words).subspan(64));
        for (std::size_t i = 0; i < words.size(); ++i) {
            REQUIRE(words[i] == lanes[i % 8].next());
        }
    });
}

TEST_CASE("biased bits have their probability, and neighbours are independent") {
    // The bits that a short binary fraction leaves to be set are all of 2⁻¹⁴, and 8 σ of the next
    // two.
    const double p = GENERATE(0.0, 0x1p-14, 0.5007, 0.7494, 0.02, 0.5, 0.5857864, 1 - 0x1p-14, 1.0);
    const std::size_t at_a_time = GENERATE(2, 1 << 19);
    CAPTURE(p, at_a_time);
    std::vector<Word> words(1 << 19);
    WideStream stream({StreamKey::of("biased")});
    for (std::size_t done = 0; done < words.size(); done += at_a_time) {
        stream.fill(std::span(words).subspan(done, at_a_time), Threshold(p));
    }
    double ones = 0;
    double pairs = 0;
    for (const Word word : words) {
        ones += std::popcount(word);
        pairs += std::popcount(word & (word >> 1) & 0x5555555555555555);
    }
    const double bits = 64.0 * static_cast<double>(words.size());
    CHECK(std::abs(ones - bits * p) <= 4 * std::sqrt(bits * p * (1 - p)));
    CHECK(std::abs(pairs - bits / 2 * p * p) <= 4 * std::sqrt(bits / 2 * p * p * (1 - p * p)));
}
