#include "annni/statistics/jackknife.hpp"

#include <algorithm>
#include <functional>

namespace annni {

Blocks Blocks::merged(int blocks) const {
    Blocks result(std::min(blocks, count_), columns_);
    for (int block = 0; block < count_; ++block) {
        const std::span<double> target = result[block * result.count_ / count_];
        std::ranges::transform(target, (*this)[block], target.begin(), std::plus());
    }
    return result;
}

Blocks Blocks::replicas() const {
    Blocks result(count_ + 1, columns_);
    for (int block = 0; block < count_; ++block) {
        std::ranges::transform(result[0], (*this)[block], result[0].begin(), std::plus());
    }
    for (int block = 0; block < count_; ++block) {
        std::ranges::transform(result[0], (*this)[block], result[block + 1].begin(), std::minus());
    }
    return result;
}

Estimate jackknife(std::span<const double> replicas) {
    if (replicas.size() < 3) {
        return {};
    }
    const double whole = replicas[0];
    const double blocks = static_cast<double>(replicas.size() - 1);
    double mean_shift = 0;
    for (const double value : replicas.subspan(1)) {
        mean_shift += (value - whole) / blocks;
    }
    double squares = 0;
    for (const double value : replicas.subspan(1)) {
        squares += (value - whole - mean_shift) * (value - whole - mean_shift);
    }
    const Estimate estimate{whole, std::sqrt(squares * (blocks - 1) / blocks)};
    return estimate.known() ? estimate : Estimate{};
}

}  // namespace annni
