#include "annni/statistics/relaxation.hpp"

#include <algorithm>
#include <bit>

#include "annni/statistics/curve_fit.hpp"

namespace annni {
namespace {

/// C counts as signal up to the first lag at which it is below this many errors.
constexpr double signal_errors = 2;

/// Fits the first `count` lags. The parameters are A, ln(τ/scale) and, if `stretched`, γ.
std::optional<CurveFit> fit_decay(const std::vector<double>& lags, const Replicas& c, int count,
                                  double scale, bool stretched) {
    Replicas data(c.count(), count);
    for (int replica = 0; replica < c.count(); ++replica) {
        data.add(replica, c[replica]);
    }
    std::vector<double> log_times(count);
    std::vector<double> errors(count, 1.0);
    for (int i = 1; i < count; ++i) {
        log_times[i] = std::log(lags[i] / scale);
        // Every time weighs the same. C's own errors would leave the fit to the first few lags.
        errors[i] = 1 / std::sqrt(lags[i] - lags[i - 1]);
    }
    const auto decay = [&](std::span<const double> parameters, std::span<double> values) {
        const double stretch = stretched ? parameters[2] : 1;
        values[0] = parameters[0];
        for (int i = 1; i < count; ++i) {
            values[i] =
                parameters[0] * std::exp(-std::exp(stretch * (log_times[i] - parameters[1])));
        }
    };
    std::vector<double> start = {1, 0, 1};
    start.resize(stretched ? 3 : 2);
    return fit_curve(decay, start, data, errors);
}

void add_fit(Relaxation& result, const std::vector<double>& lags, const Replicas& c, int count) {
    const double scale = result.tau_int.value;
    std::optional<CurveFit> fit = fit_decay(lags, c, count, scale, true);
    Estimate stretch = fit ? jackknife(fit->parameters, 2) : Estimate{};
    if (stretch.value > 1) {
        stretch.value = 1;
        fit = fit_decay(lags, c, count, scale, false);
    }
    if (!fit || !(stretch.value > 0)) {
        result.poor_fit = true;
        return;
    }
    const Estimate log_tau = jackknife(fit->parameters, 1);
    result.tau = scale * std::exp(log_tau.value) * Estimate{1, log_tau.error};
    result.stretch = stretch;
    for (int i = 0; i < count; ++i) {
        Relaxation::Lag& lag = result.curve[i];
        lag.fit = fit->values[i];
        // C(0) is 1 by definition, and A need not be.
        result.poor_fit |=
            i > 0 && std::abs(lag.fit - lag.c.value) > std::max(0.05, 3 * lag.c.error);
    }
}

}  // namespace

Relaxation relaxation(const Autocorrelation& autocorrelation, int blocks) {
    const std::vector<double>& lags = autocorrelation.lags();
    const IntegratedTime time = autocorrelation.integrated();
    const Replicas c = autocorrelation.replicas(blocks);

    Relaxation result;
    int signal = 0;
    for (int i = 0; i < c.columns(); ++i) {
        const Estimate estimate = jackknife(c, i);
        signal += signal == i && estimate.value > signal_errors * estimate.error ? 1 : 0;
        if (signal <= i && lags[i] > time.window) {
            break;
        }
        result.curve.push_back({.t = lags[i], .c = estimate});
    }
    if (time.window_closed) {
        result.tau_int = autocorrelation.tau_int(c);
    }
    if (result.tau_int.value > 0 && signal >= 3) {
        add_fit(result, lags, c, signal);
    }
    return result;
}

int independent_blocks(std::int64_t samples, double tau_int) {
    // Blocks of 20 τ_int miss 2.5% of an error.
    const double blocks = samples / (20 * std::max(tau_int, 0.5));
    return static_cast<int>(
        std::bit_floor(static_cast<unsigned>(std::clamp<double>(blocks, 8, finest_blocks))));
}

bool long_enough(std::int64_t samples, IntegratedTime time) {
    return time.window_closed && samples >= 100 * std::max(time.memory(), 1.0);
}

}  // namespace annni
