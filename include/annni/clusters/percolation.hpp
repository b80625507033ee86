#pragma once

#include <array>

#include "annni/clusters/run_forest.hpp"

namespace annni {

/// The clusters of one set of bonds.
struct Percolation {
    /// Whether some cluster winds around x, y and z.
    std::array<bool, 3> wraps{};
    /// The most independent directions in which one cluster wraps. A diagonal spiral has one.
    int directions = 0;
    std::int64_t largest_cluster = 0;
    /// Σ |C|²
    std::int64_t squared_sizes = 0;

    bool operator==(const Percolation&) const = default;
};

class PercolationMeter {
  public:
    explicit PercolationMeter(Shape shape);

    Percolation measure(const Bonds& bonds, int threads = 1);

  private:
    void count_sizes();

    RunForest forest_;
    /// The sites of the cluster whose root a run is, with the seams still open.
    std::unique_ptr<std::uint32_t[]> sizes_;
};

}  // namespace annni
