#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

namespace annni {

/// Stands for what cannot be estimated. It spreads through arithmetic, and tables leave it empty.
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// A value with its standard error.
struct Estimate {
    double value = unknown;
    double error = unknown;

    bool known() const { return std::isfinite(value) && std::isfinite(error); }
    friend Estimate operator*(double factor, Estimate estimate) {
        return {factor * estimate.value, std::abs(factor) * estimate.error};
    }
};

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

/// From a quantity's value on each replica, in the order of Blocks::replicas(). It is unknown if
/// any of them is, or if there are fewer than two blocks.
Estimate jackknife(std::span<const double> replicas);

/// The same for a function of the sums.
template <class Function>
Estimate jackknife(const Blocks& replicas, Function quantity) {
    std::vector<double> values(replicas.count());
    for (int replica = 0; replica < replicas.count(); ++replica) {
        values[replica] = quantity(replicas[replica]);
    }
    return jackknife(values);
}

}  // namespace annni
