#include "updates/run_law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace annni {

// The paper's Eqs. 8 and 9, without the Boltzmann factor in its 2×2 block, and with P(0|m) as the
// remainder. r is the weight of going on at site k, and s that of stopping before it.
RunLaw::RunLaw(Model model, int longest) : rows_(longest + 2) {
    const double q1 = std::exp(-2 * model.beta());
    // At the largest κ/T this keeps the recursion finite; any law is exact.
    const double q2 = std::exp(std::min(2 * model.beta() * model.kappa, 30.0));
    const double p1 = 1 - q1;
    const double p2 = 1 - q2;

    double r = p1;
    double s = q1;
    // 1 − r_m − Σ s_k in a form that does not cancel at low T, with negative s_k left out.
    double remainder = q1;
    for (int m = 1; m <= longest; ++m) {
        const double next_r = r * (1 - q1 * q2) + s * p1 * p2;
        const double next_s = r * q1 * q2;
        const double all = std::max(r, 0.0);
        const double stop = std::max(next_s, 0.0);

        Row& row = rows_[m];
        row.some = rows_[m - 1].stopped_by + all;
        row.stopped_by = rows_[m - 1].stopped_by + stop;
        double none = row.some < 0.99 ? 1 - row.some : remainder + std::min(r, 0.0);
        double scale = 1;
        if (none <= 0 || row.some > 1 + 1e-9) {
            scale = p1 / row.some;
            none = q1;
        }
        row.to_unscaled = 0x1p-53 / scale;
        row.log_scale = std::log(scale);
        row.logs = {std::log(none / scale), std::log(stop), std::log(all)};

        remainder += std::min(next_s, 0.0) - s * p1 * p2;
        // A recursion that grows without bound is ended before it overflows.
        const bool bounded = std::abs(next_r) + std::abs(next_s) < 1e100;
        r = bounded ? next_r : 0;
        s = bounded ? next_s : 0;
    }
    rows_.back().stopped_by = std::numeric_limits<double>::infinity();

    int n = 1;
    for (int bin = 0; bin <= guide_size; ++bin) {
        while (rows_[n].stopped_by <= 1.0 * bin / guide_size) {
            ++n;
        }
        guide_[bin] = n;
    }
}

}  // namespace annni
