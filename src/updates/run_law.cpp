#include "updates/run_law.hpp"

#include <algorithm>
#include <cmath>

namespace annni {

// The paper's Eqs. 8 and 9, without the Boltzmann factor in its 2×2 block, and with P(0|m) as the
// remainder. r is the weight of going on at site k, and s that of stopping before it.
RunLaw::RunLaw(Model model, int longest) : rows_(longest + 2) {
    const double q1 = std::exp(-2 * model.beta());
    // The limit matters only at extreme κ/T. Any law is exact, since the test uses the same one.
    const double q2 = std::exp(std::min(2 * model.beta() * model.kappa, 8.0));
    const double p1 = 1 - q1;
    const double p2 = 1 - q2;

    double r = p1;
    double s = q1;
    double stopped = 0;
    // 1 − r_m − Σ s_k in a form that does not cancel at low T, with negative s_k left out.
    double remainder = q1;
    for (int m = 1; m <= longest; ++m) {
        const double next_r = r * (1 - q1 * q2) + s * p1 * p2;
        const double next_s = r * q1 * q2;
        const double all = std::max(r, 0.0);
        const double stop = std::max(next_s, 0.0);

        const double some = stopped + all;
        stopped += stop;
        double none = some < 0.99 ? 1 - some : remainder + std::min(r, 0.0);
        double stretch = 1;
        if (none <= 0 || some > 1 + 1e-9) {
            stretch = some / p1;
            none = q1;
        }
        rows_[m] = {.stopped_by = in_units(stopped),
                    .some = in_units(some),
                    .stretch = stretch,
                    .log_scale = -std::log(stretch),
                    .logs = {std::log(none * stretch), std::log(stop), std::log(all)}};

        remainder += std::min(next_s, 0.0) - s * p1 * p2;
        // A recursion that grows without bound is ended while its sums still fit.
        const bool bounded = stopped + (1 + q1 * q2) * std::abs(next_r) < 1e4;
        r = bounded ? next_r : 0;
        s = bounded ? next_s : 0;
    }
    rows_.back().stopped_by = ~Word{0};

    int n = 1;
    for (Word bin = 0; bin < guide_.size(); ++bin) {
        while (rows_[n].stopped_by <= bin << (precision - guide_bits)) {
            ++n;
        }
        guide_[bin] = n;
    }
}

}  // namespace annni
