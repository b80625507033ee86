#include <algorithm>
#include "analysis/scans/transition.hpp"
#include "annni/statistics/curve_fit.hpp"
#include "annni/statistics/significance.hpp"

namespace annni::analysis {
namespace {

/// One power of L describes the cumulant's correction to scaling only while that is small.
constexpr double small_correction = 0.03;

/// One size's curve of some quantity.
struct SizeCurve {
    int size = 0;
    const Segment* segment = nullptr;
    NoisyCurve curve;
};
using SizeCurves = std::span<const SizeCurve>;

/// Of a quantity that is the same for all large sizes at T_c, as the cumulant and ξ/L are.
struct CommonValueFit {
    enum Parameter { tc_shift, critical_value, correction };

    /// On each replica.
    std::vector<double> tc;
    CurveFit fit;

    std::vector<double> values() const {
        return on_each(fit.parameters, [](auto replica) { return replica[critical_value]; });
    }
    Estimate value() const { return jackknife(values()); }
};

/// Repeats a fit that is linear in T until T stays put. Without `omega` there is no correction.
std::optional<CommonValueFit> fit_common_value(SizeCurves curves, double tc,
                                               std::optional<double> omega) {
    using enum CommonValueFit::Parameter;
    for (int iteration = 0; iteration < 20; ++iteration) {
        std::vector<std::vector<double>> data;
        std::vector<double> slopes;
        for (const auto& [size, segment, curve] : curves) {
            if (!segment->covers(tc) || !jackknife(curve(tc)).known()) {
                return std::nullopt;
            }
            data.push_back(curve(tc));
            slopes.push_back(derivative(curve, segment->small_step())(tc).front());
        }
        const Curve model = [&](std::span<const double> parameters, std::span<double> values) {
            for (std::size_t i = 0; i < curves.size(); ++i) {
                values[i] =
                    parameters[critical_value] - slopes[i] * parameters[tc_shift] +
                    (omega ? parameters[correction] * std::pow(curves[i].size, -*omega) : 0);
            }
        };
        const auto fit = fit_curve(model, std::vector<double>(omega ? 3 : 2), side_by_side(data));
        if (!fit) {
            return std::nullopt;
        }
        const Estimate shift = jackknife(fit->parameters, tc_shift);
        if (!shift.exceeds(0.01)) {
            return CommonValueFit{
                on_each(fit->parameters, [=](auto replica) { return tc + replica[tc_shift]; }),
                *fit};
        }
        tc += shift.value;
    }
    return std::nullopt;
}

/// Where the sizes' curves meet at infinite size.
struct Location {
    /// The sizes that remain.
    SizeCurves curves;
    Estimate tc;
    Estimate value;
    /// On each replica: T_c, and what another reasonable fit gives.
    std::vector<double> best_tc;
    std::vector<double> other_tc;
    CurveFit fit;
    /// At the smallest size.
    Estimate correction;
    bool shows_correction = false;
};

/// Each replica, moved by that share of the way to the other's.
std::vector<double> between(std::vector<double> from, const std::vector<double>& to, double share) {
    std::ranges::transform(from, to, from.begin(),
                           [=](double one, double other) { return std::lerp(one, other, share); });
    return from;
}

/// The mean and the spread of a mixture that has this share of the second estimate.
Estimate mixture(Estimate first, Estimate second, double share) {
    const double apart = second.value - first.value;
    return {first.value + share * apart,
            std::sqrt(std::lerp(first.error * first.error, second.error * second.error, share) +
                      share * (1 - share) * apart * apart)};
}

/// A correction that the data do not show may still be there, but fitting it adds noise. So the
/// fits without and with it are averaged by their likelihoods (Jay and Neil, Phys. Rev. D 103,
/// 114502). The further parameter has no penalty, since the correction is never exactly 0.
void average_fits(Location& location, const CommonValueFit& plain,
                  const CommonValueFit& corrected) {
    const double gain = std::max(0.0, plain.fit.chi2 - corrected.fit.chi2);
    const double share = 1 / (1 + std::exp(-gain / 2));
    location.tc = mixture(jackknife(plain.tc), jackknife(corrected.tc), share);
    location.value = mixture(plain.value(), corrected.value(), share);
    location.best_tc = between(plain.tc, corrected.tc, share);
    location.other_tc = corrected.tc;
}

std::optional<Location> locate(SizeCurves curves, const Onset& onset, double crossing) {
    const double omega = onset.omega;
    const auto plain = fit_common_value(curves, crossing, std::nullopt);
    const auto corrected = fit_common_value(curves, crossing, omega);
    const Estimate correction =
        corrected ? std::pow(curves.front().size, -omega) *
                        jackknife(corrected->fit.parameters, CommonValueFit::correction)
                  : Estimate{};
    const bool shows_correction =
        corrected && (!plain || !plain->fit.acceptable() || correction.exceeds(significant_errors));
    // With three sizes, only the plain fit has a χ² to test.
    const bool tests_correction = shows_correction || (corrected && curves.size() > min_sizes);
    const std::optional<CommonValueFit>& best = tests_correction ? corrected : plain;
    const bool starts_too_small = shows_correction && std::abs(correction.value) > small_correction;
    if ((!best || !best->fit.acceptable() || starts_too_small) && curves.size() > min_sizes) {
        return locate(curves.subspan(1), onset, crossing);
    }
    if (!best || !jackknife(best->tc).known()) {
        return std::nullopt;
    }
    Location location{curves,   jackknife(best->tc), best->value(), best->tc,
                      best->tc, best->fit,           correction,    shows_correction};
    if (shows_correction) {
        // A class's ω holds for large sizes only, so the doubt about the correction's form grows
        // with that correction. Without a class, it is there from the start.
        const double doubt = onset.universality.empty()
                                 ? 1
                                 : std::min(1.0, 2 * std::abs(correction.value) / small_correction);
        const CommonValueFit other =
            fit_common_value(curves, crossing, omega / 2).value_or(plain.value_or(*best));
        location.other_tc = between(best->tc, other.tc, doubt);
        location.tc = allowing_for(location.tc, jackknife(location.other_tc));
        location.value =
            allowing_for(location.value, jackknife(between(best->values(), other.values(), doubt)));
    } else if (plain && corrected) {
        average_fits(location, *plain, *corrected);
    }
    return location;
}

struct ExponentFit {
    Estimate exponent;
    bool acceptable = true;
};

/// From curves that go as L^x at T_c, or with `omega` as L^x (1 + c L^(−ω)).
ExponentFit fit_exponent(SizeCurves curves, std::span<const double> tc,
                         std::optional<double> omega = std::nullopt) {
    if (curves.size() < (omega ? 3 : 2)) {
        return {};
    }
    std::vector<std::vector<double>> logs;
    for (const auto& [size, segment, curve] : curves) {
        std::vector<double> values = values_at(curve, tc, segment->small_step());
        std::ranges::transform(values, values.begin(), [](double one) { return std::log(one); });
        logs.push_back(std::move(values));
    }
    const Curve line = [&](std::span<const double> parameters, std::span<double> values) {
        std::ranges::transform(curves, values.begin(), [&](const SizeCurve& curve) {
            const double size = 1.0 * curve.size / curves.front().size;
            return parameters[0] + parameters[1] * std::log(size) +
                   (omega ? parameters[2] * std::pow(size, -*omega) : 0);
        });
    };
    const auto fit = fit_curve(line, std::vector<double>(omega ? 3 : 2), side_by_side(logs));
    return fit ? ExponentFit{jackknife(fit->parameters, 1), fit->acceptable()} : ExponentFit{};
}

/// Allows for the change as the small sizes, which have the largest corrections, drop out.
Estimate exponent_of_large_sizes(SizeCurves curves, std::span<const double> tc) {
    const Estimate plain = fit_exponent(curves, tc).exponent;
    return plain.exceeds(significant_errors)
               ? allowing_for(plain, exponent_of_large_sizes(curves.subspan(1), tc))
               : Estimate{};
}

/// If the cumulants show a correction to scaling, every other quantity shares it. An exponent that
/// is to be `inverted` has to be significant.
Estimate critical_exponent(SizeCurves curves, const Location& location, double omega,
                           bool inverted) {
    const auto [plain, acceptable] = fit_exponent(curves, location.best_tc);
    if (!acceptable && curves.size() > min_sizes) {
        return critical_exponent(curves.subspan(1), location, omega, inverted);
    }
    const Estimate large = inverted || plain.exceeds(significant_errors)
                               ? exponent_of_large_sizes(curves, location.best_tc)
                               : plain;
    const Estimate corrected = location.shows_correction
                                   ? fit_exponent(curves, location.best_tc, omega).exponent
                                   : Estimate{};
    const double shift_with_tc =
        fit_exponent(curves, location.other_tc).exponent.value - plain.value;
    return {large.value, std::hypot(std::max(large.error, allowing_for(plain, corrected).error),
                                    std::isfinite(shift_with_tc) ? shift_with_tc : 0)};
}

/// The same sizes, each with the curve that `make` gives.
template <class Make>
std::vector<SizeCurve> with_curves(SizeCurves curves, Make make) {
    std::vector<SizeCurve> result(curves.begin(), curves.end());
    for (SizeCurve& one : result) {
        one.curve = make(one);
    }
    return result;
}

void add_exponents(Transition& transition, const Location& location, const Onset& onset) {
    const auto exponent = [&](bool inverted, auto make) {
        return critical_exponent(with_curves(location.curves, make), location, onset.omega,
                                 inverted);
    };
    const auto exponent_of = [&](Segment::Quantity quantity) {
        return exponent(false,
                        [&](auto& one) { return one.segment->curve(quantity, onset.magnitude); });
    };
    // The cumulant falls with T, as fast as L^(1/ν).
    const Estimate inverse_nu = exponent(true, [](const SizeCurve& one) -> NoisyCurve {
        return [slope = derivative(one.curve, one.segment->small_step())](double temperature) {
            std::vector<double> values = slope(temperature);
            std::ranges::transform(values, values.begin(), std::negate());
            return values;
        };
    });
    if (inverse_nu.value > 0) {
        transition.nu = {1 / inverse_nu.value,
                         inverse_nu.error / (inverse_nu.value * inverse_nu.value)};
    }
    transition.gamma_over_nu = exponent_of(&Moments::susceptibility);
    transition.beta_over_nu = -1 * exponent_of(&Moments::mean_magnitude);
}

bool contradicts(Estimate found, Estimate known) {
    return std::abs(found.value - known.value) >
           significant_errors * std::hypot(found.error, known.error);
}

}  // namespace

Transition fit_transition(std::span<const ThermalCurves* const> sizes, const Geometry& geometry,
                          const Onset& onset, double crossing) {
    std::vector<SizeCurve> binders;
    for (const ThermalCurves* size : sizes) {
        if (const Segment* segment = size->segment_at(crossing)) {
            binders.push_back(
                {size->size, segment, segment->curve(&Moments::binder, onset.magnitude)});
        }
    }
    const std::optional<Location> location = locate(binders, onset, crossing);
    if (!location) {
        return {.flags = Flag::not_bracketed};
    }
    const SizeCurves used = location->curves;
    const CurveFit& fit = location->fit;
    Transition transition{
        .tc = location->tc,
        .binder = location->value,
        .range = {used.front().size, used.back().size, fit.chi2, fit.degrees_of_freedom}};
    add_exponents(transition, *location, onset);

    const std::vector<SizeCurve> lengths = with_curves(used, [&](const SizeCurve& one) {
        return one.segment->length_over_size(
            nearest_wave(onset.wave, onset.shape, one.segment->lattice().shape));
    });
    if (const std::optional<Location> check = locate(lengths, onset, crossing)) {
        transition.tc_from_xi = check->tc;
        transition.xi_over_size = check->value;
    }

    Flags& flags = transition.flags;
    flags.raise_if(!fit.acceptable(), Flag::poor_fit);
    flags.raise_if(used.size() < min_sizes, Flag::few_sizes);
    flags.raise_if(!transition.nu.known() || !transition.binder.known(), Flag::noisy);
    flags.raise_if(contradicts(transition.tc, transition.tc_from_xi), Flag::xi_disagrees);
    // Small sizes can cross as steadily as if they were large, but at another temperature. Only
    // what is known from elsewhere shows it. That never changes a value or an error.
    const auto [correction, error] = location->correction;
    flags.raise_if(std::abs(correction) - significant_errors * error > small_correction ||
                       geometry.shortest_side(used.back().size) <
                           std::max<double>(min_side, onset.crossover_side) ||
                       contradicts(transition.nu, {onset.nu, 0}) ||
                       contradicts(transition.tc, onset.known_tc),
                   Flag::small_sizes);
    // Without a class the form of the corrections is unknown, and they can cancel so that the
    // cumulants cross steadily at a wrong T. ξ/L has others.
    if (onset.universality.empty() && transition.tc_from_xi.known()) {
        transition.tc.error = std::hypot(transition.tc.error,
                                         (transition.tc_from_xi.value - transition.tc.value) / 2);
    }
    // A weak first-order transition has ν = 1/d long before its histogram has two peaks.
    flags.raise_if(
        onset.universality.empty() && transition.nu.value < 1.0 / geometry.dimension + 0.1,
        Flag::small_sizes);
    return transition;
}

}  // namespace annni::analysis
