#include <algorithm>

#include "annni/statistics/curve_fit.hpp"
#include "annni/statistics/noisy_curve.hpp"
#include "annni/statistics/scaling_form.hpp"
#include "statistics/log_odds.hpp"

namespace annni {
namespace {

struct Interpolation {
    NoisyCurve curve;
    double low = 0;
    double high = 0;
};

/// One size's log odds less those of `probability`, as a polynomial in x.
std::optional<Interpolation> interpolate(std::span<const ScanDatum> one_size, double probability) {
    const std::vector<const ScanDatum*> data = on_slope(one_size, probability, widest_log_odds);
    if (data.size() < 2) {
        return std::nullopt;
    }
    const double low = data.front()->x;
    const double high = data.back()->x;
    const auto reduced = [=](double x) { return (2 * x - low - high) / (high - low); };
    const Curve model = [&](std::span<const double> coefficients, std::span<double> values) {
        std::ranges::transform(data, values.begin(), [&](const ScanDatum* datum) {
            return polynomial(coefficients, reduced(datum->x));
        });
    };

    // The more of the step the data cover, the more it bends.
    const Replicas odds = log_odds_of(data);
    const double covered = std::abs(odds[0].back() - odds[0].front());
    const std::size_t most_terms = std::min<std::size_t>(data.size(), 6);
    std::size_t terms = std::min<std::size_t>(most_terms, covered > 3 ? 4 : covered > 1 ? 3 : 2);
    std::optional<CurveFit> fit = fit_curve(model, std::vector<double>(terms), odds);
    while (fit && !fit->acceptable() && terms < most_terms) {
        fit = fit_curve(model, std::vector<double>(++terms), odds);
    }
    if (!fit) {
        return std::nullopt;
    }
    const NoisyCurve curve = [=, coefficients = fit->parameters](double x) {
        return on_each(coefficients, [&](auto replica) {
            return polynomial(replica, reduced(x)) - log_odds(probability);
        });
    };
    return Interpolation{curve, low, high};
}

Estimate zero_between(const NoisyCurve& curve, double low, double high) {
    return jackknife(find_zero(curve, low, high, (high - low) / 1000));
}

}  // namespace

Estimate where_reached(std::span<const ScanDatum> one_size, double probability) {
    const std::optional<Interpolation> odds = interpolate(one_size, probability);
    return odds ? zero_between(odds->curve, odds->low, odds->high) : Estimate{};
}

Estimate where_crossed(std::span<const ScanDatum> one_size, std::span<const ScanDatum> other_size,
                       double probability) {
    const std::optional<Interpolation> one = interpolate(one_size, probability);
    const std::optional<Interpolation> other = interpolate(other_size, probability);
    if (!one || !other) {
        return {};
    }
    return zero_between(difference(one->curve, other->curve), std::max(one->low, other->low),
                        std::min(one->high, other->high));
}

}  // namespace annni
