#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <span>

#include "analysis/output/output.hpp"
#include "annni/model/model.hpp"
#include "annni/statistics/jackknife.hpp"

namespace annni::analysis {

/// Per site.
struct ThermalAverages {
    Estimate energy, specific_heat, abs_m, m2, susceptibility, binder;

    static constexpr std::array members = {
        &ThermalAverages::energy, &ThermalAverages::specific_heat,  &ThermalAverages::abs_m,
        &ThermalAverages::m2,     &ThermalAverages::susceptibility, &ThermalAverages::binder};

    /// The columns from `energy` to `binder_err`.
    Row row() const { return Row(energy, specific_heat, abs_m, m2, susceptibility, binder); }
};

/// Turns samples into sums of their powers, and such sums into averages.
struct Moments {
    /// Of H − energy_origin and of |M| = |Σ s|, or of the order's amplitude in its place.
    /// Reweighting relies on the order of the first two.
    enum Sum { weight, h, h2, abs_m, m2, m4, sums };

    double temperature = 1;
    double sites = 1;
    /// Near the energies, so that their variance loses no digits.
    double energy_origin = 0;

    std::array<double, sums> of(double energy, double m) const {
        const double shifted = energy - energy_origin;
        return {1, shifted, shifted * shifted, m, m * m, m * m * (m * m)};
    }

    double beta() const { return 1 / temperature; }
    static double variance(std::span<const double> sum, Sum first, Sum second) {
        const double mean = sum[first] / sum[weight];
        return std::max(sum[second] / sum[weight] - mean * mean, 0.0);
    }
    double mean_energy(std::span<const double> sum) const {
        return energy_origin + sum[h] / sum[weight];
    }
    double specific_heat(std::span<const double> sum) const {
        return beta() * beta() * variance(sum, h, h2) / sites;
    }
    double mean_magnitude(std::span<const double> sum) const {
        return sum[abs_m] / sum[weight] / sites;
    }
    double mean_square(std::span<const double> sum) const {
        return sum[m2] / sum[weight] / (sites * sites);
    }
    double susceptibility(std::span<const double> sum) const {
        return beta() * variance(sum, abs_m, m2) / sites;
    }
    double binder(std::span<const double> sum) const {
        return 1 - sum[m4] * sum[weight] / (3 * sum[m2] * sum[m2]);
    }

    ThermalAverages averages(const Replicas& replicas) const {
        const auto estimate = [&](auto quantity) { return jackknife(on_each(replicas, quantity)); };
        return {estimate([&](auto sum) { return mean_energy(sum) / sites; }),
                estimate([&](auto sum) { return specific_heat(sum); }),
                estimate([&](auto sum) { return mean_magnitude(sum); }),
                estimate([&](auto sum) { return mean_square(sum); }),
                estimate([&](auto sum) { return susceptibility(sum); }),
                estimate([&](auto sum) { return binder(sum); })};
    }
};

}  // namespace annni::analysis
