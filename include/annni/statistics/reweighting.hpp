#pragma once

#include <span>
#include <vector>

#include "annni/statistics/jackknife.hpp"

namespace annni {

/// Averages at any temperature from the energy histograms of runs at several (Ferrenberg and
/// Swendsen, Phys. Rev. Lett. 63, 1195). Each replica has its own free energies. The results mean
/// something only between runs whose histograms overlap.
class Reweighting {
  public:
    struct Run {
        double beta = 0;
        double mean_energy = 0;
        double energy_deviation = 0;
    };

    /// `runs` are ordered by β, and `weights` has a column for each: its samples in each block,
    /// times their weight. `histogram` pools all runs, with `sums` columns for each narrow bin of
    /// energy: the weighted sums of 1, of the energy, and of any other quantities.
    Reweighting(std::span<const Run> runs, const Blocks& weights, const Blocks& histogram,
                int sums);

    /// The `sums` that a run at β would give, up to a factor.
    Replicas at(double beta) const;
    /// Only `count` of them, from `first` on, up to the same factor.
    Replicas at(double beta, int first, int count) const;

    struct Histogram {
        std::vector<double> energies;
        /// A column for each energy. Each replica adds up to 1.
        Replicas chances;
    };
    Histogram histogram(double beta) const;

  private:
    /// Each bin's Boltzmann factor times its scale, relative to the largest; 0 if it is negligible.
    std::vector<double> factors(double beta) const;

    int sums_;
    /// For each bin that has samples, its mean energy, and the logarithm of a factor that is taken
    /// out of its sums to keep them in range.
    std::vector<double> energies_;
    std::vector<double> log_scales_;
    /// Those sums over all states, as they would be at β = 0.
    Replicas states_;
};

}  // namespace annni
