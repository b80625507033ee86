#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "annni/statistics/chains.hpp"
#include "annni/statistics/integrated_time.hpp"
#include "annni/statistics/jackknife.hpp"

namespace annni {

/// The normalised autocorrelation C(t) about the mean of all chains, with t in samples.
///
/// Lags below 32 are exact. Each doubling of the lag then has 16 points, taken from the series
/// averaged in pairs once more (a multiple-τ correlator). So the time is linear in the length, and
/// the sums are few enough to keep for every block.
class Autocorrelation {
  public:
    /// Whether the window grows to take in a weak, slow mode. Only old pilots go without.
    enum class Tail { ignored, followed };

    Autocorrelation() = default;
    explicit Autocorrelation(Chains chains, Tail tail = Tail::followed);

    /// Up to half the longest chain. None if the values are all equal.
    const std::vector<double>& lags() const { return lags_; }
    const IntegratedTime& integrated() const { return integrated_; }

    /// C at each lag, for each jackknife replica of that many blocks.
    Replicas replicas(int blocks) const;
    /// From those replicas, each with the window of the whole.
    Estimate tau_int(const Replicas& c) const;

  private:
    void choose_window();
    void follow_tail();
    /// ½ + Σ C up to each lag.
    std::vector<double> running_sums(std::span<const double> c) const;
    double sum_over_window(std::span<const double> c) const;

    Tail tail_ = Tail::followed;
    std::int64_t samples_ = 0;
    std::vector<double> lags_;
    /// For each lag, the sum of products and their number.
    Blocks products_;
    Blocks pairs_;

    IntegratedTime integrated_;
    std::size_t window_lags_ = 0;
    /// The variance of the mean over that of one value. Subtracting the mean lowers C by as much.
    double mean_bias_ = 0;
};

}  // namespace annni
