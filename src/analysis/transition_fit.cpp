#include "analysis/transition_fit.hpp"

#include <algorithm>

#include "analysis/scans.hpp"
#include "annni/statistics/curve_fit.hpp"
#include "annni/statistics/significance.hpp"

namespace annni::analysis {
namespace {

struct BinderCurve {
    int size = 0;
    const Segment* segment = nullptr;
};

struct BinderFit {
    enum Parameter { tc_shift, critical_binder, correction };

    /// On each replica.
    std::vector<double> tc;
    CurveFit fit;
};

/// Repeats a fit that is linear in T until T stays put. Without `omega` there is no correction.
std::optional<BinderFit> fit_common_binder(std::span<const BinderCurve> curves, double tc,
                                           std::optional<double> omega) {
    for (int iteration = 0; iteration < 20; ++iteration) {
        std::vector<std::vector<double>> binders;
        std::vector<double> slopes;
        for (const auto& [size, segment] : curves) {
            if (!segment->covers(tc)) {
                return std::nullopt;
            }
            const NoisyCurve binder = segment->curve(&Moments::binder);
            binders.push_back(binder(tc));
            slopes.push_back(derivative(binder, segment->small_step())(tc).front());
        }
        const Curve model = [&](std::span<const double> parameters, std::span<double> values) {
            for (std::size_t i = 0; i < curves.size(); ++i) {
                values[i] =
                    parameters[BinderFit::critical_binder] -
                    slopes[i] * parameters[BinderFit::tc_shift] +
                    (omega ? parameters[BinderFit::correction] * std::pow(curves[i].size, -*omega)
                           : 0);
            }
        };
        const auto fit =
            fit_curve(model, std::vector<double>(omega ? 3 : 2), side_by_side(binders));
        if (!fit) {
            return std::nullopt;
        }
        const Estimate shift = jackknife(fit->parameters, BinderFit::tc_shift);
        if (!shift.exceeds(0.01)) {
            return BinderFit{
                on_each(fit->parameters,
                        [=](auto replica) { return tc + replica[BinderFit::tc_shift]; }),
                *fit};
        }
        tc += shift.value;
    }
    return std::nullopt;
}

/// From −dU/dT ∝ L^(1/ν) at T_c.
Estimate nu_from_slopes(std::span<const BinderCurve> curves, std::span<const double> tc) {
    std::vector<std::vector<double>> log_slopes;
    for (const auto& [size, segment] : curves) {
        const double step = segment->small_step();
        std::vector<double> slopes =
            values_at(derivative(segment->curve(&Moments::binder), step), tc, step);
        std::ranges::transform(slopes, slopes.begin(),
                               [](double slope) { return std::log(-slope); });
        log_slopes.push_back(std::move(slopes));
    }
    const Curve line = [&](std::span<const double> parameters, std::span<double> values) {
        std::ranges::transform(curves, values.begin(), [&](BinderCurve curve) {
            return parameters[0] + std::log(curve.size) / parameters[1];
        });
    };
    const std::optional<CurveFit> fit = fit_curve(line, {0, 1}, side_by_side(log_slopes));
    const Estimate nu = fit ? jackknife(fit->parameters, 1) : Estimate{};
    // The smallest size carries the largest correction to scaling.
    const Estimate without_smallest =
        curves.size() > 2 ? nu_from_slopes(curves.subspan(1), tc) : Estimate{};
    if (fit && !fit->acceptable() && curves.size() > min_sizes) {
        return without_smallest;
    }
    return nu.value > significant_errors * nu.error ? allowing_for(nu, without_smallest)
                                                    : Estimate{};
}

Transition fit_sizes(std::span<const BinderCurve> curves, double omega, double crossing) {
    const std::optional<BinderFit> plain = fit_common_binder(curves, crossing, std::nullopt);
    const std::optional<BinderFit> corrected = fit_common_binder(curves, crossing, omega);
    // Three sizes only just determine the correction. Unless they demand it, it would mainly add
    // noise, and what it could hide goes into the errors instead.
    const bool needs_correction =
        corrected &&
        (curves.size() > min_sizes || !plain || !plain->fit.acceptable() ||
         jackknife(corrected->fit.parameters, BinderFit::correction).exceeds(significant_errors));
    const std::optional<BinderFit>& best = needs_correction ? corrected : plain;
    if ((!best || !best->fit.acceptable()) && curves.size() > min_sizes) {
        return fit_sizes(curves.subspan(1), omega, crossing);
    }
    if (!best) {
        return {.flags = Flag::not_bracketed};
    }
    const auto binder = [](const BinderFit& fit) {
        return jackknife(fit.fit.parameters, BinderFit::critical_binder);
    };
    // ω holds for large sizes only. Where the correction is large, so is the doubt about its form.
    const BinderFit other =
        needs_correction
            ? fit_common_binder(curves, crossing, omega * 2 / 3).value_or(plain.value_or(*best))
            : corrected.value_or(*best);
    Transition transition{.tc = allowing_for(jackknife(best->tc), jackknife(other.tc)),
                          .nu = nu_from_slopes(curves, best->tc),
                          .binder = allowing_for(binder(*best), binder(other)),
                          .range = {curves.front().size, curves.back().size, best->fit.chi2,
                                    best->fit.degrees_of_freedom}};
    transition.flags.raise_if(!best->fit.acceptable(), Flag::poor_fit);
    transition.flags.raise_if(curves.size() < min_sizes, Flag::few_sizes);
    return transition;
}

}  // namespace

Transition fit_transition(std::span<const ThermalCurves> sizes, int dimension, double crossing) {
    std::vector<BinderCurve> curves;
    for (const ThermalCurves& size : sizes) {
        if (const Segment* segment = size.segment_at(crossing)) {
            curves.push_back({size.size, segment});
        }
    }
    // The Ising class: 7/4 from the analytic background in 2D, the leading irrelevant field in 3D.
    return fit_sizes(curves, dimension == 2 ? 1.75 : 0.83, crossing);
}

}  // namespace annni::analysis
