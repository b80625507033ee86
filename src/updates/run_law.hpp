#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "annni/model/model.hpp"
#include "annni/random/stream.hpp"

namespace annni {

/// P(n|m): the chance that `tm` adds n of the m free parallel sites that follow along x.
class RunLaw {
  public:
    /// For m up to `longest`.
    RunLaw(Model model, int longest);

    /// The n that a uniformly random word stands for.
    int draw(int m, Word random) const {
        const Row& row = rows_[m];
        Word v = random >> (word_bits - precision);
        if (row.stretch != 1) [[unlikely]] {
            v = in_units(std::ldexp(static_cast<double>(v), -precision) * row.stretch);
        }
        int n = guide_[std::min<Word>(v >> (precision - guide_bits), guide_.size() - 1)];
        while (v >= rows_[n].stopped_by && n < m) {
            ++n;
        }
        // Masks, since a branch on these could not be predicted.
        const int stops_early = -static_cast<int>(n < m);
        const int takes_all = -static_cast<int>(v < row.some);
        return (n & stops_early) | (m & takes_all & ~stops_early);
    }

    double log_probability(int n, int m) const {
        const int adds = static_cast<int>(n > 0);
        return rows_[n | (m & (adds - 1))].logs[adds << static_cast<int>(n == m)] +
               rows_[m].log_scale;
    }

  private:
    /// What depends on one number k, which is m for some entries and n for others.
    struct alignas(64) Row {
        /// Unscaled Σ P(n|·) over 1 ≤ n ≤ k, for a run longer than k.
        Word stopped_by = 0;
        /// Unscaled Σ P(n|k) over n ≥ 1.
        Word some = 0;
        /// Above 1 where those sum to 1 or more, and all are scaled down by it.
        double stretch = 1;
        double log_scale = 0;
        /// Unscaled ln P(0|k), ln P(k|longer) and ln P(k|k).
        std::array<double, 3> logs{};
    };
    static constexpr int precision = 48;
    static constexpr int guide_bits = 10;

    static Word in_units(double probability) {
        return static_cast<Word>(std::ldexp(std::min(probability, 0x1p15), precision));
    }

    /// One more than `longest`, which stops every search.
    std::vector<Row> rows_;
    /// Where the search for n may start.
    std::array<std::uint16_t, (1 << guide_bits) + 1> guide_{};
};

}  // namespace annni
