#include <algorithm>
#include <atomic>

#include "annni/clusters/cluster_flipper.hpp"
#include "annni/random/wide_stream.hpp"
#include "support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "clusters/cluster_flipper_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

/// Parents come before their children, so one pass hands each root's coin to all of its runs.
std::int64_t flip_band(const RunForest& forest, int band, std::uint8_t* coins, Spins& spins) {
    const Run* const parent = forest.parent.get();
    const int row_words = spins.row_words();
    const Word last_word_mask = spins.last_word_mask();
    std::int64_t flipped = 0;
    std::size_t run = forest.first_run[forest.band_rows[band] * row_words];
    for (int row = forest.band_rows[band]; row < forest.band_rows[band + 1]; ++row) {
        const std::span<const Word> row_starts = forest.starts.rows(row);
        const std::span<Word> row_spins = spins.rows(row);
        for (int column = 0; column < row_words; ++column) {
            const Word starts = row_starts[column];
            Word chosen = 0;
            for (Word bits = starts; bits != 0; bits &= bits - 1, ++run) {
                const std::uint8_t coin = coins[parent[run]];
                coins[run] = coin;
                chosen |= Word{coin & 1U} << std::countr_zero(bits);
            }
            // A carry from just above each chosen start ripples through the rest of its run.
            Word flips = chosen | (~starts & ~(~starts + (chosen << 1)));
            flips &= column + 1 < row_words ? ~Word{0} : last_word_mask;
            row_spins[column] ^= flips;
            flipped += std::popcount(flips);
        }
    }
    return flipped;
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(flip_band);

ClusterFlipper::ClusterFlipper(Shape shape)
    : forest_(shape),
      coins_(std::make_unique_for_overwrite<Word[]>(shape.sites() / sizeof(Word) + 1)) {}

std::int64_t ClusterFlipper::flip(const Bonds& bonds, StreamKey key, std::uint64_t step,
                                  Spins& spins, int threads) {
    forest_.label(bonds, threads);
    for (const SeamLink& link : forest_.seams) {
        forest_.join(link.from, link.to);
    }

    constexpr std::size_t chunk_words = 4096;
    const std::span<Word> words(coins_.get(), forest_.runs() / sizeof(Word) + 1);
    parallel_for((words.size() + chunk_words - 1) / chunk_words, threads, [&](unsigned chunk) {
        const auto rest = words.subspan(chunk * chunk_words);
        WideStream({.key = key, .purpose = Purpose::flips, .step = step, .index = chunk})
            .fill(rest.first(std::min(chunk_words, rest.size())));
    });

    // Cut the links between bands again, so that each thread reads its own runs only.
    auto* const coins = reinterpret_cast<std::uint8_t*>(coins_.get());
    for (const Run run : forest_.rerooted) {
        coins[run] = coins[forest_.root(run)];
    }
    for (const Run run : forest_.rerooted) {
        forest_.parent[run] = run;
    }

    std::atomic<std::int64_t> flipped = 0;
    parallel_for(forest_.bands(), threads, [&](int band) {
        flipped += HWY_DYNAMIC_DISPATCH(flip_band)(forest_, band, coins, spins);
    });
    return flipped;
}

}  // namespace annni
#endif
