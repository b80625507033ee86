#include <algorithm>
#include <atomic>

#include "annni/model/spins.hpp"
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

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(count_unlike);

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

}  // namespace annni
#endif
