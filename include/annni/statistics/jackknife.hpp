#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "annni/statistics/estimate.hpp"

namespace annni {

/// Sums of several quantities over consecutive stretches of data: one row per block.
class Blocks {
  public:
    Blocks() = default;
    Blocks(int blocks, int columns)
        : count_(blocks), columns_(columns), sums_(static_cast<std::size_t>(blocks) * columns) {}

    int count() const { return count_; }
    int columns() const { return columns_; }
    std::span<double> operator[](int block) {
        return std::span(sums_).subspan(at(block), columns_);
    }
    std::span<const double> operator[](int block) const {
        return std::span(sums_).subspan(at(block), columns_);
    }

    /// Adds `factor` times the first columns() of the sums to one block.
    void add(int block, std::span<const double> sums, double factor = 1) {
        for (int column = 0; column < columns_; ++column) {
            sums_[at(block) + column] += factor * sums[column];
        }
    }

    /// Joins neighbours, so that at most `blocks` remain.
    Blocks merged(int blocks) const;
    /// The jackknife's replicas: row 0 sums all blocks, and row 1 + b all but block b.
    Blocks replicas() const;

  private:
    std::size_t at(int block) const { return static_cast<std::size_t>(block) * columns_; }

    int count_ = 0;
    int columns_ = 0;
    std::vector<double> sums_;
};

/// Quantities on the whole data in row 0, and without one block in each further row.
using Replicas = Blocks;

/// From a quantity's value on each replica, in the order of Blocks::replicas(). It is unknown if
/// any of them is, or if there are fewer than two blocks.
Estimate jackknife(std::span<const double> replicas);

/// A function's value on each replica.
template <class Function>
std::vector<double> on_each(const Replicas& replicas, Function quantity) {
    std::vector<double> values(replicas.count());
    for (int replica = 0; replica < replicas.count(); ++replica) {
        values[replica] = quantity(replicas[replica]);
    }
    return values;
}

/// The estimate of one column.
Estimate jackknife(const Replicas& replicas, int column);

/// Makes a column of each quantity's replicas.
Replicas side_by_side(const std::vector<std::vector<double>>& quantities);

}  // namespace annni
