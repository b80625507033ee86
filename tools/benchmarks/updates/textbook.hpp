#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "annni/clusters/bond_probabilities.hpp"
#include "annni/model/spins.hpp"

namespace annni::benchmarks {

/// The updates as a textbook writes them, in 2D: byte spins, a table of neighbours, tabulated
/// probabilities and xoshiro256++. They are the yardstick, and are compiled like the kernels.
class Textbook {
  public:
    Textbook(Model model, const Spins& start);

    /// Makes about one sweep of the named update. Returns the spins considered.
    std::int64_t sweep(std::string_view update);

  private:
    enum Neighbour { right, left, above, below, second_right, second_left };

    std::uint64_t next();
    double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }
    int random_site() { return static_cast<int>(((next() >> 32) * spins_.size()) >> 32); }

    void try_flip(int site);
    std::int64_t flip_one_cluster();
    void flip_all_clusters(bool on_triples);
    void place_triple(int site);
    int root(int site);
    void join(int a, int b);

    PairProbabilities pairs_;
    TripleProbabilities triples_;
    /// By s × the sum of the nearest neighbours, and s × the sum of the axial ones.
    std::array<std::array<double, 3>, 5> flip_{};
    std::array<std::uint64_t, 4> random_;
    std::vector<std::int8_t> spins_;
    std::vector<std::array<int, 6>> neighbours_;
    /// Union-find parents, or the stack of a growing cluster.
    std::vector<int> work_;
    std::vector<std::int8_t> signs_;
};

}  // namespace annni::benchmarks
