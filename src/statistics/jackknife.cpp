#include "annni/statistics/jackknife.hpp"

#include <algorithm>

namespace annni {

Blocks Blocks::merged(int blocks) const {
    Blocks result(std::min(blocks, count_), columns_);
    for (int block = 0; block < count_; ++block) {
        result.add(block * result.count_ / count_, (*this)[block]);
    }
    return result;
}

Blocks Blocks::replicas() const {
    Blocks result(count_ + 1, columns_);
    for (int block = 0; block < count_; ++block) {
        result.add(0, (*this)[block]);
    }
    for (int block = 0; block < count_; ++block) {
        result.add(block + 1, result[0]);
        result.add(block + 1, (*this)[block], -1);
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

Estimate jackknife(const Replicas& replicas, int column) {
    return jackknife(on_each(replicas, [=](auto replica) { return replica[column]; }));
}

Replicas side_by_side(const std::vector<std::vector<double>>& quantities) {
    Replicas result(static_cast<int>(quantities.front().size()),
                    static_cast<int>(quantities.size()));
    for (int replica = 0; replica < result.count(); ++replica) {
        for (int column = 0; column < result.columns(); ++column) {
            result[replica][column] = quantities[column][replica];
        }
    }
    return result;
}

}  // namespace annni
