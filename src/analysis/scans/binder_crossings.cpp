#include <fmt/format.h>
#include <algorithm>
#include <set>
#include "analysis/scans/transition.hpp"
#include "annni/statistics/significance.hpp"

namespace annni::analysis {
namespace {

/// Usable critical cumulants lie between these, short of the paramagnet's 0 and the ferromagnet's
/// 2/3.
constexpr double paramagnetic_binder = 0.15;
constexpr double ferromagnetic_binder = 0.665;
/// No lattice has a critical cumulant above about 0.61.
constexpr double ordered_binder = 0.63;

/// Where a temperature lies, as far as sound points show it beyond their errors.
enum class Side { unclear, below_tc, above_tc };

/// The cumulants of two sizes at one temperature.
struct Comparison {
    double temperature = 0;
    const Segment* smaller = nullptr;
    const Segment* larger = nullptr;
    /// The difference of the cumulants, signed to be positive below the crossing.
    double evidence = 0;
    bool larger_leads = false;
    Side side = Side::unclear;
    Flags doubts;
};

using Comparisons = std::span<const Comparison>;

/// What two sizes show at one temperature, whatever the sign of the larger one's lead.
struct Regime {
    bool paramagnetic = false;
    bool ordered = false;
    /// The same beyond their errors.
    bool surely_paramagnetic = false;
    bool surely_ordered = false;
};

Regime regime_by_cumulant(double of_smaller, Estimate of_larger) {
    const double margin = significant_errors * of_larger.error;
    return {
        .paramagnetic =
            of_larger.value<paramagnetic_binder, .ordered = of_smaller> ferromagnetic_binder,
        .surely_paramagnetic =
            of_larger.value +
            margin<paramagnetic_binder, .surely_ordered = of_larger.value - margin> ordered_binder};
}

/// The largest of many amplitudes has a high cumulant in the paramagnet too, so for such an order
/// the growth of N ⟨order²⟩ with L tells instead. Its exponent is about 0 in the paramagnet, 1.75
/// to 2 at T_c, and the dimension where there is order.
Regime regime_by_growth(double temperature, const Segment& smaller, const Segment& larger) {
    const Shape small = smaller.lattice().shape;
    const Shape large = larger.lattice().shape;
    std::vector<double> exponents =
        larger.curve(&Moments::mean_square, Magnitude::order)(temperature);
    std::ranges::transform(exponents,
                           smaller.curve(&Moments::mean_square, Magnitude::order)(temperature),
                           exponents.begin(), [&](double of_larger, double of_smaller) {
                               return large.dimension() + std::log(of_larger / of_smaller) /
                                                              std::log(1.0 * large.lx / small.lx);
                           });
    const auto [growth, error] = jackknife(exponents);
    constexpr double paramagnetic_growth = 1.1;
    const double ordered_growth = large.dimension() == 2 ? 1.95 : 2.7;
    return {
        .paramagnetic = growth<paramagnetic_growth, .ordered = growth> ordered_growth,
        .surely_paramagnetic =
            growth +
            significant_errors *
                error<paramagnetic_growth, .surely_ordered = growth - significant_errors * error>
                    ordered_growth};
}

Side side_shown(Regime regime, Estimate lead) {
    if (regime.surely_ordered) {
        return Side::below_tc;
    }
    const bool apart = lead.exceeds(significant_errors);
    if (regime.surely_paramagnetic || (apart && lead.value < 0)) {
        return Side::above_tc;
    }
    return apart && !regime.paramagnetic ? Side::below_tc : Side::unclear;
}

Comparison compare_at(double temperature, const Segment& smaller, const Segment& larger,
                      Magnitude magnitude) {
    const std::vector<double> of_smaller = smaller.curve(&Moments::binder, magnitude)(temperature);
    const std::vector<double> of_larger = larger.curve(&Moments::binder, magnitude)(temperature);
    std::vector<double> leads(of_larger.size());
    std::ranges::transform(of_larger, of_smaller, leads.begin(), std::minus());
    const Estimate lead = jackknife(leads);

    Comparison here{
        .temperature = temperature,
        .smaller = &smaller,
        .larger = &larger,
        .doubts = (smaller.flags_near(temperature) | larger.flags_near(temperature)) & misleading};
    if (!lead.known()) {
        return here;
    }
    // Deep in either phase the lead has any sign.
    const Regime regime = magnitude == Magnitude::order
                              ? regime_by_growth(temperature, smaller, larger)
                              : regime_by_cumulant(of_smaller.front(), jackknife(of_larger));
    const bool below = !regime.paramagnetic && (regime.ordered || lead.value > 0);
    here.larger_leads = lead.value > 0;
    here.evidence = below ? std::abs(lead.value) : -std::abs(lead.value);
    here.side = here.doubts ? Side::unclear : side_shown(regime, lead);
    return here;
}

std::vector<Comparison> compare_binders(const ThermalCurves& smaller, const ThermalCurves& larger,
                                        Magnitude magnitude) {
    std::set<double> temperatures;
    for (const ThermalCurves* curves : {&smaller, &larger}) {
        for (const Segment& segment : curves->segments) {
            temperatures.insert(segment.grid().begin(), segment.grid().end());
        }
    }
    std::vector<Comparison> comparisons;
    for (const double temperature : temperatures) {
        const Segment* one = smaller.segment_at(temperature);
        const Segment* other = larger.segment_at(temperature);
        if (one != nullptr && other != nullptr) {
            comparisons.push_back(compare_at(temperature, *one, *other, magnitude));
        }
    }
    return comparisons;
}

bool shows(Comparisons comparisons, Side side) {
    return std::ranges::count(comparisons, side, &Comparison::side) > 0;
}

/// Noise can make the curves cross again. The true crossing has the largest sum of evidence below
/// it.
std::size_t count_below_crossing(Comparisons comparisons) {
    std::size_t below = 0;
    double sum = 0;
    double best_sum = 0;
    for (std::size_t i = 0; i < comparisons.size(); ++i) {
        sum += comparisons[i].evidence;
        if (sum >= best_sum) {
            best_sum = sum;
            below = i + 1;
        }
    }
    return below;
}

/// Names a direction only if that end of the scan shows it, and nothing contradicts it.
Crossing explain_absence(Comparisons comparisons) {
    Flags doubts;
    for (const Comparison& comparison : comparisons) {
        // Whatever is wrong below a temperature that is surely ordered does not matter.
        doubts = comparison.side == Side::below_tc ? Flags() : doubts | comparison.doubts;
    }
    const Comparison& coldest = comparisons.front();
    const Comparison& hottest = comparisons.back();
    Verdict none{.flags = Flag::not_bracketed};
    if (hottest.side == Side::below_tc && !shows(comparisons, Side::above_tc)) {
        none.advice = fmt::format("scan temperature above {:.6g}", hottest.temperature);
    } else if (coldest.side == Side::above_tc && !shows(comparisons, Side::below_tc)) {
        none.advice = fmt::format("scan temperature below {:.6g}", coldest.temperature);
    } else {
        none.flags |= doubts;
        none.advice = doubts ? advise_mending : advise_against_noise;
    }
    return {.verdict = none};
}

}  // namespace

Crossing binder_crossing(const ThermalCurves& smaller, const ThermalCurves& larger,
                         Magnitude magnitude) {
    const std::vector<Comparison> comparisons = compare_binders(smaller, larger, magnitude);
    if (comparisons.empty()) {
        return {.verdict = {Flag::not_bracketed, "scan the same temperatures at every size"}};
    }
    const std::size_t count = count_below_crossing(comparisons);
    const Comparisons below = Comparisons(comparisons).first(count);
    const Comparisons above = Comparisons(comparisons).subspan(count);
    if (below.empty() || above.empty()) {
        return explain_absence(comparisons);
    }
    const Comparison& cold = below.back();
    const Comparison& hot = above.front();
    if (cold.smaller != hot.smaller || cold.larger != hot.larger) {
        if (!shows(below, Side::below_tc) || !shows(above, Side::above_tc)) {
            return explain_absence(comparisons);
        }
        return {.verdict = {Flag::no_overlap,
                            fmt::format("add temperatures between {:.6g} and {:.6g} at L = {}",
                                        cold.temperature, hot.temperature,
                                        cold.larger != hot.larger ? larger.size : smaller.size)}};
    }
    const NoisyCurve binder = cold.larger->curve(&Moments::binder, magnitude);
    const double step = cold.larger->small_step();
    const std::vector<double> crossing =
        find_zero(difference(binder, cold.smaller->curve(&Moments::binder, magnitude)),
                  cold.temperature, hot.temperature, step);
    if (jackknife(crossing).known()) {
        return {jackknife(crossing), jackknife(values_at(binder, crossing, step))};
    }
    // A lattice that holds many correlation lengths along one axis has a nearly Gaussian m at T_c.
    if (magnitude == Magnitude::abs_m && cold.side == Side::below_tc && hot.larger_leads) {
        return {.verdict = {Flag::not_bracketed,
                            "the cumulants cross too near 0 to tell where; add a less elongated "
                            "shape or near kappa = 1/2 one that is longer along y"}};
    }
    return explain_absence(comparisons);
}

}  // namespace annni::analysis
