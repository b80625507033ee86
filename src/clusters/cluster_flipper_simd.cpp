#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "annni/clusters/cluster_flipper.hpp"
#include "annni/random/wide_stream.hpp"
#include "clusters/leaf_pruner.hpp"
#include "support/parallel.hpp"
#include "support/spread_bits.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "clusters/cluster_flipper_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Gives each site of a word the lowest bit of its run's coin. It reads up to 64 coins. The
/// instruction `pdep` would do it, but takes hundreds of cycles on some processors.
HWY_INLINE Word deal_coins(const std::uint8_t* coins, Word starts) {
    Word flips = 0;
#if HWY_TARGET == HWY_SCALAR
    for (int bit = 0; bit < word_bits; ++bit) {
        flips |= Word{coins[std::popcount(starts << (word_bits - 1 - bit)) - 1] & 1U} << bit;
    }
#else
    const hn::Full128<std::uint8_t> tag;
    const hn::Full128<Word> halves;
    const Word later_starts = starts >> 1;
#pragma GCC unroll 4
    for (int first = 0; first < word_bits; first += 16) {
        const unsigned low = later_starts >> first & 255;
        const unsigned high = later_starts >> (first + 8) & 255;
        const Word in_each_byte = ~Word{0} / 255;
        const auto runs = hn::InterleaveLower(
            hn::Set(halves, bits_before[low]),
            hn::Set(halves, bits_before[high] + std::popcount(low) * in_each_byte));
        const auto by_site = hn::TableLookupBytes(hn::LoadU(tag, coins), hn::BitCast(tag, runs));
        Word part = 0;
        hn::StoreMaskBits(tag, hn::TestBit(by_site, hn::Set(tag, 1)),
                          reinterpret_cast<std::uint8_t*>(&part));
        flips |= part << first;
        coins += std::popcount(low) + std::popcount(high);
    }
#endif
    return flips;
}

/// Parents come before their children, so one pass hands each root's coin to all of its runs.
void inherit_coins(const RunForest& forest, int band, std::uint8_t* coins) {
    const Run* const parent = forest.parent.get();
    const int row_words = forest.starts.row_words();
    const std::size_t end = forest.first_run[forest.band_rows[band + 1] * row_words];
#pragma GCC unroll 8
    for (std::size_t run = forest.first_run[forest.band_rows[band] * row_words]; run < end; ++run) {
        coins[run] = coins[parent[run]];
    }
}

std::int64_t flip_band(const RunForest& forest, int band, const std::uint8_t* coins, Spins& spins) {
    const int row_words = spins.row_words();
    const Word last_word_mask = spins.last_word_mask();
    const Word* const all_starts = forest.starts.words().data();
    const Run* const first_run = forest.first_run.data();
    Word* const words = spins.words().data();
    std::int64_t flipped = 0;
    const std::size_t end = forest.band_rows[band + 1] * row_words;
    for (std::size_t word = forest.band_rows[band] * row_words; word < end;) {
        for (int left = row_words - 1; left >= 0; --left, ++word) {
            Word flips = deal_coins(coins + first_run[word], all_starts[word]);
            flips &= left > 0 ? ~Word{0} : last_word_mask;
            words[word] ^= flips;
            flipped += std::popcount(flips);
        }
    }
    return flipped;
}

/// Adds each run's sites and spins to the totals of its root within the band.
void sum_band(RunForest& forest, int band, const Spins& spins, ClusterFlipper::Totals* totals) {
    Run* const parent = forest.parent.get();
    const int row_words = spins.row_words();
    std::size_t run = forest.first_run[forest.band_rows[band] * row_words];
    for (int row = forest.band_rows[band]; row < forest.band_rows[band + 1]; ++row) {
        for (int column = 0; column < row_words; ++column) {
            const Word up = spins.rows(row)[column];
            Word sites_left = column + 1 < row_words ? ~Word{0} : spins.last_word_mask();
            for (Word starts = forest.starts.rows(row)[column]; starts != 0; ++run) {
                starts &= starts - 1;
                const Word sites = sites_left & ~starts & (starts - 1);  // up to the next start
                sites_left ^= sites;
                const Run root = parent[parent[run]];
                parent[run] = root;
                totals[run] = {};
                totals[root].size += std::popcount(sites);
                totals[root].spin += 2 * std::popcount(sites & up) - std::popcount(sites);
            }
        }
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(inherit_coins);
HWY_EXPORT(flip_band);
HWY_EXPORT(sum_band);

ClusterFlipper::ClusterFlipper(Shape shape)
    : forest_(shape),
      coins_(std::make_unique_for_overwrite<Word[]>((shape.sites() + word_bits) / sizeof(Word) + 1 +
                                                    forest_.starts.words().size())) {}

std::int64_t ClusterFlipper::flip(const Bonds& bonds, StreamKey key, std::uint64_t step,
                                  Spins& spins, int threads) {
    if (!LeafPruner::pays(bonds.shape())) {
        label(bonds, {}, threads);
        toss_fair_coins(key, step, threads);
        return flip_by_coins(spins, threads);
    }
    if (!pruner_) {
        pruner_ = std::make_shared<LeafPruner>(bonds.shape());
    }
    pruner_->prune(bonds, threads);
    label(pruner_->core, {}, threads);
    const Word* const coins_by_site = toss_fair_coins(key, step, threads, spins.words().size());
    std::ranges::fill(pruner_->core_flips().words(), 0);
    flip_by_coins(pruner_->core_flips(), threads);
    return pruner_->flip(bonds, coins_by_site, spins, threads);
}

double ClusterFlipper::flip(const ModelBonds& bonds, StreamKey key, std::uint64_t step,
                            Spins& spins, int threads) {
    // This is Σ ±|C| with independent signs, so its square averages to Σ |C|².
    const auto squared_imbalance = [&](std::int64_t flipped) {
        const auto imbalance = static_cast<double>(spins.shape().sites() - 2 * flipped);
        return imbalance * imbalance;
    };
    if (bonds.further().empty() && bonds.reduced_field() == 0) {
        return squared_imbalance(flip(bonds.basic(), key, step, spins, threads));
    }
    label(bonds.basic(), bonds.further(), threads);
    if (bonds.reduced_field() == 0) {
        toss_fair_coins(key, step, threads);
        return squared_imbalance(flip_by_coins(spins, threads));
    }
    const std::int64_t squares =
        toss_coins_in_field(bonds.reduced_field(), spins, key, step, threads);
    flip_by_coins(spins, threads);
    return static_cast<double>(squares);
}

void ClusterFlipper::label(const Bonds& bonds, std::span<const FurtherBonds> further, int threads) {
    forest_.label_whole(bonds, further, threads);
    // Cut the links between bands again, so that each thread reads its own runs only.
    roots_.clear();
    for (const Run run : forest_.rerooted) {
        roots_.push_back(forest_.root(run));
    }
    for (const Run run : forest_.rerooted) {
        forest_.parent[run] = run;
    }
}

const Word* ClusterFlipper::toss_fair_coins(StreamKey key, std::uint64_t step, int threads,
                                            std::size_t more) {
    constexpr std::size_t chunk_words = 4096;
    const std::span<Word> words(coins_.get(), forest_.runs() / sizeof(Word) + 1 + more);
    parallel_for((words.size() + chunk_words - 1) / chunk_words, threads, [&](unsigned chunk) {
        const auto rest = words.subspan(chunk * chunk_words);
        WideStream({.key = key, .purpose = Purpose::flips, .step = step, .index = chunk})
            .fill(rest.first(std::min(chunk_words, rest.size())));
    });
    return words.last(more).data();
}

std::int64_t ClusterFlipper::toss_coins_in_field(double reduced_field, const Spins& spins,
                                                 StreamKey key, std::uint64_t step, int threads) {
    totals_.resize(spins.shape().sites());
    parallel_for(forest_.bands(), threads, [&](int band) {
        HWY_DYNAMIC_DISPATCH(sum_band)(forest_, band, spins, totals_.data());
    });
    for (std::size_t i = 0; i < roots_.size(); ++i) {
        const Totals part = std::exchange(totals_[forest_.rerooted[i]], {});
        totals_[roots_[i]].size += part.size;
        totals_[roots_[i]].spin += part.spin;
    }

    const auto heat_bath = [&](int spin) {
        return Threshold(1 / (1 + std::exp(2 * reduced_field * spin)));
    };
    constexpr int small = 8;
    std::array<Threshold, 2 * small + 1> for_small;
    for (int spin = -small; spin <= small; ++spin) {
        for_small[small + spin] = heat_bath(spin);
    }
    constexpr Run chunk_runs = 16384;
    auto* const coins = reinterpret_cast<std::uint8_t*>(coins_.get());
    std::atomic<std::int64_t> all_squares = 0;
    parallel_for((forest_.runs() + chunk_runs - 1) / chunk_runs, threads, [&](unsigned chunk) {
        Stream stream(
            StreamName{.key = key, .purpose = Purpose::flips, .step = step, .index = chunk});
        std::int64_t squares = 0;
        const Run end = std::min(forest_.runs(), (chunk + 1) * chunk_runs);
        for (Run run = chunk * chunk_runs; run < end; ++run) {
            const auto [size, spin] = totals_[run];
            coins[run] =
                stream.accept(std::abs(spin) <= small ? for_small[small + spin] : heat_bath(spin));
            squares += std::int64_t{size} * size;
        }
        all_squares += squares;
    });
    return all_squares;
}

std::int64_t ClusterFlipper::flip_by_coins(Spins& spins, int threads) {
    auto* const coins = reinterpret_cast<std::uint8_t*>(coins_.get());
    for (std::size_t i = 0; i < roots_.size(); ++i) {
        coins[forest_.rerooted[i]] = coins[roots_[i]];
    }
    parallel_for(forest_.bands(), threads, [&](int band) {
        HWY_DYNAMIC_DISPATCH(inherit_coins)(forest_, band, coins);
    });
    std::atomic<std::int64_t> flipped = 0;
    parallel_for(forest_.bands(), threads, [&](int band) {
        flipped += HWY_DYNAMIC_DISPATCH(flip_band)(forest_, band, coins, spins);
    });
    return flipped;
}

}  // namespace annni
#endif
