#include "simulation/observables/order.hpp"

#include <algorithm>

#include "annni/model/ordering.hpp"
#include "annni/model/wave_meter.hpp"

namespace annni {
namespace {

/// Whether any k but 0 can order.
bool has_rival_orders(const Point& point) {
    if (point.couplings.empty()) {
        return Job{.point = point}.may_modulate();
    }
    return std::ranges::any_of(point.couplings, [&](const Coupling& coupling) {
        return coupling.j * (coupling.times_kappa ? point.kappa : 1) < 0;
    });
}

/// The modulation that ANNNI's jobs measure is their order already, unless it counts a k = 0 that
/// the field induces.
bool needs_own_column(const Job& job) {
    const Point& point = job.point;
    return has_rival_orders(point) &&
           !(point.couplings.empty() && point.field == 0 && job.may_modulate());
}

Meter make_order_meter(const Job& job) {
    return [groups = ordering_waves(job), meter = std::make_shared<WaveMeter>(job.point.shape)](
               const Snapshot& state, NewMeasurement& out, std::span<double> /*block*/) {
        if (groups.size() == 1 && groups[0][0] == Wave{}) {
            out.columns[0] = std::abs(out.sample.magnetisation);
        } else if (!groups.empty()) {
            const double power = std::ranges::max(meter->powers(state.spins(), groups));
            out.columns[0] = static_cast<std::int32_t>(std::lround(std::sqrt(power)));
        }
    };
}

Formula order_amplitude(const Point& /*point*/) {
    return [](const Measurement& one) { return one.columns[0]; };
}

}  // namespace

std::vector<WaveGroup> ordering_waves(const Job& job) {
    const Point& point = job.point;
    if (!point.couplings.empty()) {
        return ordering_waves(point.hamiltonian(), point.shape);
    }
    std::vector<WaveGroup> groups =
        has_rival_orders(point) ? axial_waves(point.shape) : std::vector<WaveGroup>{{Wave{}}};
    groups.erase(groups.begin(), groups.begin() + (point.field != 0 ? 1 : 0));
    return groups;
}

std::string_view order_estimator(const Job& job) {
    const Point& point = job.point;
    if (!has_rival_orders(point)) {
        return point.field == 0 ? "abs_m" : "";
    }
    if (point.couplings.empty() && point.field == 0 && job.measures_modulation()) {
        return "peak_amplitude";
    }
    return "order";
}

/// The largest amplitude over the waves that can order, or 0 if there are none. It may be the
/// slowest mode, which neither |m| nor the modulation along x would show.
Observable order_observable() {
    return {.name = "order",
            .applies_to = needs_own_column,
            .columns = [](const Job&) { return std::vector<std::string>{"order_amplitude"}; },
            .make_meter = make_order_meter,
            .estimators = {{.name = "order", .formula = order_amplitude, .can_be_slow = true}},
            .place = 4};
}

}  // namespace annni
