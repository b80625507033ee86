#include "annni/exact/bethe.hpp"

#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "annni/support/error.hpp"
#include "exact/chain_sums.hpp"
#include "exact/limits.hpp"
#include "exact/roots.hpp"

namespace annni {
namespace {

/// The highest T at which a disturbance no longer shrinks from one chain to the next. It spreads
/// over `reach` sites of a chain, and leaves by each of their other bonds but the one it came in
/// by.
std::optional<double> instability(double kappa, int connectivity,
                                  const std::function<double(Model)>& reach) {
    require_physical({.kappa = kappa});
    if (connectivity < 3) {
        throw InputError(
            fmt::format("a connectivity of {} leaves no bonds between the chains; use at least 3",
                        connectivity));
    }
    const auto growth = [&](double temperature) {
        return std::tanh(1 / temperature) * ((connectivity - 2) * reach({kappa, temperature}) - 1) -
               1;
    };
    // Above this, a site has less than one bond on average under either rule.
    const double hottest = 2 * (connectivity + 2 * std::abs(kappa));
    constexpr double cooling = 0.9;
    Probe upper{hottest, growth(hottest)};
    while (cooling * upper.x >= lowest_chain_temperature(kappa)) {
        const Probe lower{cooling * upper.x, growth(cooling * upper.x)};
        if (lower.value > 0) {
            return find_root(growth, lower, upper, 1e-14);
        }
        upper = lower;
    }
    return std::nullopt;
}

Model bethe_critical_point(double kappa, int connectivity) {
    const auto tc = instability(kappa, connectivity,
                                [](Model model) { return chain_peak(model).susceptibility; });
    if (!tc) {
        throw InputError(fmt::format(
            "kappa {} makes the chains too stiff to be solved at T_c; use a smaller one", kappa));
    }
    return {kappa, *tc};
}

}  // namespace

BetheTransitions solve_bethe(double kappa, int connectivity) {
    const Model critical = bethe_critical_point(kappa, connectivity);
    const auto percolation = [&](ChainBonds rule) {
        return instability(kappa, connectivity,
                           [rule](Model model) { return mean_chain_cluster(model, rule); });
    };
    return {.tc = critical.temperature,
            .wavevector = chain_peak(critical).wavevector,
            .tp_jcs = percolation(ChainBonds::jcs),
            .tp_ph = percolation(ChainBonds::ph)};
}

double bethe_lifshitz_kappa(int connectivity) {
    const auto stiffness = [connectivity](double kappa) {
        return chain_peak(bethe_critical_point(kappa, connectivity)).stiffness;
    };
    // κ_L falls to ¼ as the connectivity grows, and the ground state is modulated beyond ½.
    return find_root(stiffness, {0.2, stiffness(0.2)}, {0.5, stiffness(0.5)}, 1e-12);
}

}  // namespace annni
