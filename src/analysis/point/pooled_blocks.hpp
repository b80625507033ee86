#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "annni/simulation/results.hpp"
#include "annni/statistics/jackknife.hpp"

namespace annni::analysis {

/// Some columns of the block sums of several jobs, end to end. Column 0 counts the samples.
class PooledBlocks {
  public:
    void append(const BlockSums& sums, int first_column, int columns) {
        columns_ = columns + 1;
        for (int block = 0; block < sums.blocks(); ++block) {
            const std::int64_t length = sums.block_length.value;
            rows_.push_back(std::min(length, sums.samples.value - block * length));
            const auto first = sums.sums.begin() + block * sums.columns + first_column;
            rows_.insert(rows_.end(), first, first + columns);
        }
    }

    Blocks blocks(int most) const {
        const std::int64_t count = std::ssize(rows_) / columns_;
        Blocks result(static_cast<int>(std::min<std::int64_t>(most, count)), columns_);
        for (std::int64_t row = 0; row < count; ++row) {
            result.add(static_cast<int>(row * result.count() / count),
                       std::span(rows_).subspan(row * columns_, columns_));
        }
        return result;
    }

  private:
    int columns_ = 1;
    std::vector<double> rows_;
};

}  // namespace annni::analysis
