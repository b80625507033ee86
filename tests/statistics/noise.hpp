#pragma once

#include <cmath>
#include <random>
#include <vector>

#include "annni/statistics/chains.hpp"
#include "annni/statistics/jackknife.hpp"
#include "catch.hpp"

namespace annni::testing {

class Noise {
  public:
    explicit Noise(unsigned seed) : engine_(seed) {}

    double gaussian() { return normal_(engine_); }
    int successes(int trials, double probability) {
        return std::binomial_distribution(trials, probability)(engine_);
    }

    /// An AR(1) series with unit variance and C(t) = φ^t, so τ_int = (1 + φ) / (2 (1 − φ)).
    std::vector<double> correlated(double phi, int length) {
        std::vector<double> series(length);
        double value = gaussian();
        for (double& element : series) {
            element = value = phi * value + std::sqrt(1 - phi * phi) * gaussian();
        }
        return series;
    }

    Chains chains(double phi, int length, int count = 1) {
        Chains result;
        for (int chain = 0; chain < count; ++chain) {
            const std::vector<double> series = correlated(phi, length);
            result.values.insert(result.values.end(), series.begin(), series.end());
            result.ends.push_back(std::ssize(result.values));
        }
        return result;
    }

  private:
    std::mt19937_64 engine_;
    std::normal_distribution<double> normal_;
};

/// Counts how often the truth lies within an estimate's error.
class Coverage {
  public:
    void add(Estimate estimate, double truth) {
        trials_ += 1;
        hits_ += std::abs(estimate.value - truth) <= estimate.error ? 1 : 0;
    }
    double share() const { return hits_ / trials_; }
    /// 68%, within three binomial deviations. Errors from a few dozen blocks cover 1% less.
    Approx honest() const { return Approx(0.675).margin(3 * std::sqrt(0.675 * 0.325 / trials_)); }

  private:
    double trials_ = 0;
    double hits_ = 0;
};

}  // namespace annni::testing
