#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace annni {

/// Independent series of one quantity, laid end to end.
struct Chains {
    std::vector<double> values;
    /// Where each series ends in `values`, ascending.
    std::vector<std::int64_t> ends;
};

/// Data is first cut into this many blocks, which merge once its τ is known.
inline constexpr int finest_blocks = 64;

/// Fewer samples than this are not worth a team of threads.
inline constexpr std::int64_t threaded_samples = 1 << 18;

/// Cuts series that end at `ends` into equal blocks, and calls visit(series, begin, end) for the
/// part of each series that lies in one of those blocks.
template <class Visitor>
void for_each_part(const std::vector<std::int64_t>& ends, int block, int blocks, Visitor visit) {
    std::int64_t begin = ends.back() * block / blocks;
    const std::int64_t block_end = ends.back() * (block + 1) / blocks;
    while (begin < block_end) {
        const auto series = std::ranges::upper_bound(ends, begin);
        const std::int64_t end = std::min(*series, block_end);
        visit(static_cast<std::size_t>(series - ends.begin()), begin, end);
        begin = end;
    }
}

}  // namespace annni
