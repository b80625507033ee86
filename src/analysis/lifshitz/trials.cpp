#include "analysis/lifshitz/trials.hpp"

#include <algorithm>

#include "annni/statistics/curve_fit.hpp"

namespace annni::analysis {
namespace {

constexpr auto alternatives = static_cast<std::size_t>(Alternative::count);

}  // namespace

Trials trials_from(std::vector<double> replicas) {
    const double whole = replicas.front();
    replicas.resize(replicas.size() + alternatives, whole);
    return replicas;
}

double& under(Alternative alternative, Trials& trials) {
    return trials[trials.size() - alternatives + static_cast<std::size_t>(alternative)];
}

Estimate with_all_errors(const Trials& trials) {
    if (trials.empty()) {
        return {};
    }
    Estimate estimate = jackknife(std::span(trials).first(trials.size() - alternatives));
    for (const double other : std::span(trials).last(alternatives)) {
        estimate.error = std::hypot(estimate.error, other - estimate.value);
    }
    return estimate;
}

SampledFunction::Range SampledFunction::neighbours(double where) const {
    const auto above =
        static_cast<std::size_t>(std::upper_bound(x.begin() + 1, x.end() - 1, where) - x.begin());
    return {above - 1, above};
}

double SampledFunction::line(double where) const {
    const auto [below, above] = neighbours(where);
    return std::lerp(y[below].front(), y[above].front(),
                     (where - x[below]) / (x[above] - x[below]));
}

SampledFunction::Range SampledFunction::at_least_three(Range range) const {
    const auto [first, last] = range;
    if (last - first >= 2) {
        return range;
    }
    const double step_down = first > 0 ? x[first] - x[first - 1] : HUGE_VAL;
    const double step_up = last + 1 < x.size() ? x[last + 1] - x[last] : HUGE_VAL;
    return step_down < step_up ? Range{first - 1, last} : Range{first, last + 1};
}

std::optional<NoisyCurve> SampledFunction::parabola(Range range, double where,
                                                    Alternative straight) const {
    const auto shape = [where, width = x[range.last] - x[range.first]](std::span<const double> p,
                                                                       double at) {
        const double u = (at - where) / width;
        return p[0] + u * (p[1] + u * p[2]);
    };
    std::vector<Trials> data;
    std::vector<double> errors;
    for (std::size_t i = range.first; i <= range.last; ++i) {
        data.push_back(y[i]);
        errors.push_back(with_all_errors(y[i]).error);
    }
    const std::optional<CurveFit> fit = fit_curve(
        [&](std::span<const double> p, std::span<double> values) {
            for (std::size_t i = 0; i < values.size(); ++i) {
                values[i] = shape(p, x[range.first + i]);
            }
        },
        {0, 0, 0}, side_by_side(data), errors);
    if (!fit) {
        return std::nullopt;
    }
    const double shift = line(where) - fit->parameters[0][0];
    return [=, parameters = fit->parameters](double at) {
        Trials values = on_each(parameters, [&](auto p) { return shape(p, at); });
        under(straight, values) += shift;
        return values;
    };
}

}  // namespace annni::analysis
