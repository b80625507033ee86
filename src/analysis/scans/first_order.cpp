#include "analysis/scans/first_order.hpp"

#include <algorithm>
#include <numbers>

#include "annni/statistics/significance.hpp"

namespace annni::analysis {

EnergyHistogram::EnergyHistogram(const ThermalCurves& curves, double at) : temperature(at) {
    const Segment* segment = curves.segment_at(at);
    if (segment == nullptr) {
        return;
    }
    const auto [bins, chances] = segment->histogram(at);
    double mean = 0;
    double variance = 0;
    for (std::size_t bin = 0; bin < bins.size(); ++bin) {
        mean += chances[0][bin] * bins[bin];
    }
    for (std::size_t bin = 0; bin < bins.size(); ++bin) {
        variance += chances[0][bin] * std::pow(bins[bin] - mean, 2);
    }
    // The kernel has to span the steps in which the energy changes, or each would be a peak.
    double width = 0.2 * std::sqrt(variance);
    for (const CouplingClass& one : segment->lattice().hamiltonian().classes) {
        width = std::max(width, 4 * std::abs(one.j));
    }
    constexpr int steps = 60;
    const double reach = 3.5 * std::sqrt(variance + width * width);
    const auto sites = static_cast<double>(curves.shape().sites());
    const double norm = sites / (width * std::sqrt(2 * std::numbers::pi));
    densities = Replicas(chances.count(), steps + 1);
    for (int step = 0; step <= steps; ++step) {
        const double energy = mean + reach * (2.0 * step / steps - 1);
        energies.push_back(energy / sites);
        for (std::size_t bin = 0; bin < bins.size(); ++bin) {
            const double kernel = norm * std::exp(-std::pow((bins[bin] - energy) / width, 2) / 2);
            for (int replica = 0; replica < chances.count(); ++replica) {
                densities[replica][step] += kernel * chances[replica][bin];
            }
        }
    }
}

Estimate EnergyHistogram::barrier() const {
    // At a peak of the specific heat, two phases have about equal weights.
    constexpr double least_share_of_top = 0.15;
    Estimate deepest;
    for (std::size_t valley = 1; valley + 1 < energies.size(); ++valley) {
        const std::span whole = densities[0];
        const auto left = std::max_element(whole.begin(), whole.begin() + valley) - whole.begin();
        const auto right = std::max_element(whole.begin() + valley, whole.end()) - whole.begin();
        const auto [lower, higher] = std::minmax(whole[left], whole[right]);
        if (lower <= whole[valley] || lower < least_share_of_top * higher) {
            continue;
        }
        const Estimate depth = jackknife(on_each(densities, [=](auto density) {
            return std::log(density[left] * density[right]) / 2 - std::log(density[valley]);
        }));
        deepest = depth.value <= deepest.value ? deepest : depth;
    }
    return deepest.exceeds(significant_errors) ? deepest : Estimate{};
}

bool barrier_deepens(std::span<const Estimate> barriers) {
    constexpr double least_barrier = 0.1;
    const Estimate last = barriers.back();
    const Estimate before = barriers.size() > 1 ? barriers.end()[-2] : Estimate{};
    return last.value > least_barrier &&
           !(last.value - before.value < std::hypot(last.error, before.error));
}

}  // namespace annni::analysis
