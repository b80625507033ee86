#include <algorithm>
#include <atomic>

#include "annni/model/hamiltonian.hpp"
#include "annni/model/structure.hpp"
#include "support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/measure_simd.cpp"
#include <hwy/foreach_target.h>

#include "support/wide_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

/// The number of bits in which `a` differs from `b`, or from 0 if `b` is empty.
std::int64_t count_unlike(std::span<const Word> a, std::span<const Word> b) {
    BitCounter counter;
    std::size_t i = 0;
    for (; i + Wide::words <= a.size(); i += Wide::words) {
        counter.add(b.empty() ? Wide::load(&a[i]) : Wide::load(&a[i]) ^ Wide::load(&b[i]));
    }
    std::int64_t count = counter.total();
    for (; i < a.size(); ++i) {
        count += static_cast<std::int64_t>(hwy::PopCount(b.empty() ? a[i] : a[i] ^ b[i]));
    }
    return count;
}

/// Adds 2 to the sum of a column for each up spin, in the rows first … end − 1 and one word of
/// each. A byte counts them, so there must be under 256.
HWY_INLINE void count_columns(const Spins& spins, int word, int first, int end,
                              std::span<double> sums) {
    // Lane i counts every fourth column from i on, in nibbles, which it empties into bytes in time.
    constexpr int rows_per_nibble = 15;
    const hn::CappedTag<Word, 4> tag;
    const std::size_t row_words = spins.row_words();
    const Word* const words = spins.words().data() + word;
    std::array<Word, 8> bytes;
    for (int lane = 0; lane < 4; lane += hn::MaxLanes(tag)) {
        auto even = hn::Zero(tag);
        auto odd = hn::Zero(tag);
        for (int row = first; row < end;) {
            auto nibbles = hn::Zero(tag);
#pragma GCC unroll 5
            for (const int last = std::min(row + rows_per_nibble, end); row < last; ++row) {
                nibbles += hn::Set(tag, words[row * row_words]) >> hn::Iota(tag, lane) &
                           hn::Set(tag, ~Word{0} / 15);
            }
            even += nibbles & hn::Set(tag, ~Word{0} / 17);
            odd += hn::ShiftRight<4>(nibbles) & hn::Set(tag, ~Word{0} / 17);
        }
        hn::StoreU(even, tag, &bytes[lane]);
        hn::StoreU(odd, tag, &bytes[4 + lane]);
    }
    std::array<std::int32_t, word_bits> counts;
    for (int byte = 0; byte < 8; ++byte) {
        for (int i = 0; i < 8; ++i) {
            counts[8 * byte + i] = static_cast<std::int32_t>(bytes[i] >> 8 * byte & 255);
        }
    }
    for (std::size_t x = 0; x < std::min(sums.size(), counts.size()); ++x) {
        sums[x] += 2 * counts[x];
    }
}

void add_up_columns(const Spins& spins, std::span<double> sums) {
    constexpr int rows_per_byte = 255;
    const int rows = spins.shape().rows();
    std::ranges::fill(sums, -rows);
    for (int first = 0; first < rows; first += rows_per_byte) {
        for (int word = 0; word < spins.row_words(); ++word) {
            count_columns(spins, word, first, std::min(first + rows_per_byte, rows),
                          sums.subspan(word * word_bits));
        }
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(count_unlike);
HWY_EXPORT(add_up_columns);

void sum_columns(const Spins& spins, std::span<double> sums) {
    HWY_DYNAMIC_DISPATCH(add_up_columns)(spins, sums);
}

Sample measure(const Spins& spins, int threads) {
    constexpr int words_in_cache = 1024;
    const auto unlike = HWY_DYNAMIC_DISPATCH(count_unlike);
    const Shape shape = spins.shape();
    const int chunk_rows = std::max(1, words_in_cache / spins.row_words());
    std::atomic<std::int64_t> up = 0;
    std::atomic<std::int64_t> nearest = 0;
    std::atomic<std::int64_t> axial = 0;

    parallel_for((shape.rows() + chunk_rows - 1) / chunk_rows, threads, [&](int chunk) {
        const int first = chunk * chunk_rows;
        const int end = std::min(shape.rows(), first + chunk_rows);
        const std::span<const Word> here = spins.rows(first, end - first);
        std::vector<Word> scratch(2 * here.size());
        const auto left = std::span(scratch).first(here.size());
        const auto right = std::span(scratch).last(here.size());
        spins.copy_from_left(here, left);
        spins.copy_from_right(here, right);

        std::int64_t unlike_nearest = unlike(here, left);
        for (int axis = 1; axis < shape.dimension(); ++axis) {
            for_rows_and_lower_neighbours(
                shape, axis, first, end, [&](int row, int below, int count) {
                    unlike_nearest += unlike(spins.rows(row, count), spins.rows(below, count));
                });
        }
        up += unlike(here, {});
        nearest += unlike_nearest;
        axial += unlike(left, right);
    });
    return sample_from_counts(shape, up, nearest, axial);
}

Sums measure(const Hamiltonian& hamiltonian, const Spins& spins, int threads) {
    constexpr int words_in_cache = 1024;
    const auto unlike = HWY_DYNAMIC_DISPATCH(count_unlike);
    const Shape shape = spins.shape();
    const Boundaries boundaries = hamiltonian.boundaries;
    const int words = spins.row_words();
    const int chunk_rows = std::max(1, words_in_cache / words);
    std::atomic<std::int64_t> up = 0;
    std::vector<std::atomic<std::int64_t>> unlike_pairs(hamiltonian.classes.size());

    parallel_for((shape.rows() + chunk_rows - 1) / chunk_rows, threads, [&](int chunk) {
        const int first = chunk * chunk_rows;
        const int rows = std::min(shape.rows() - first, chunk_rows);
        std::vector<Word> differences(static_cast<std::size_t>(rows) * words);
        for (std::size_t i = 0; i < unlike_pairs.size(); ++i) {
            for (const Offset offset : hamiltonian.classes[i].offsets) {
                const std::vector<Word> paired =
                    paired_sites(shape.lx, offset[0], boundaries.open[0]);
                for (int row = 0; row < rows; ++row) {
                    const std::span result = std::span(differences).subspan(row * words, words);
                    const int other = neighbour_row(first + row, offset, shape, boundaries);
                    const std::span here = spins.rows(first + row);
                    shift_row(other < 0 ? here : spins.rows(other), shape.lx,
                              other < 0 ? 0 : offset[0], result);
                    for (int word = 0; word < words; ++word) {
                        result[word] = (result[word] ^ here[word]) & paired[word];
                    }
                }
                unlike_pairs[i] += unlike(differences, {});
            }
        }
        up += unlike(spins.rows(first, rows), {});
    });
    Sums sums{.magnetisation = static_cast<std::int32_t>(2 * up - shape.sites())};
    for (std::size_t i = 0; i < unlike_pairs.size(); ++i) {
        std::int64_t sum = -2 * unlike_pairs[i];
        for (const Offset offset : hamiltonian.classes[i].offsets) {
            sum += pair_count(offset, shape, boundaries);
        }
        sums.pairs.push_back(static_cast<std::int32_t>(sum));
    }
    return sums;
}

}  // namespace annni
#endif
