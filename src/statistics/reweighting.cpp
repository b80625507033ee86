#include "annni/statistics/reweighting.hpp"

#include <Eigen/SparseCore>
#include <algorithm>
#include <utility>

namespace annni {
namespace {

using Eigen::ArrayXd;

/// A term this far below the largest, in its logarithm, changes no sum.
constexpr double negligible_log = -50;

/// The energy that is equally many deviations from both means, and so about as likely in both runs.
double meeting_energy(Reweighting::Run one, Reweighting::Run other) {
    const double deviations = one.energy_deviation + other.energy_deviation;
    return std::lerp(one.mean_energy, other.mean_energy,
                     deviations > 0 ? one.energy_deviation / deviations : 0.5);
}

/// With f a run's β F, a bin's number of states is its count divided by Σ n exp(f − βE) over the
/// runs. The f that reproduce each run's n minimise a convex function, which Newton's method does
/// in a few steps; the usual iteration takes thousands on a long scan.
class FreeEnergies {
  public:
    FreeEnergies(std::span<const Reweighting::Run> runs, std::span<const double> energies)
        : factors_(ArrayXd::Ones(std::ssize(runs))),
          terms_(std::ssize(runs), std::ssize(energies)) {
        // The first guess makes exp(f − βE) of neighbours equal where they meet. It has to be
        // close, since it decides which terms are negligible.
        std::vector<double> guess(runs.size());
        for (std::size_t i = 1; i < runs.size(); ++i) {
            guess[i] = guess[i - 1] +
                       (runs[i].beta - runs[i - 1].beta) * meeting_energy(runs[i - 1], runs[i]);
        }
        std::vector<double> logs(runs.size());
        for (int bin = 0; bin < std::ssize(energies); ++bin) {
            for (std::size_t i = 0; i < runs.size(); ++i) {
                logs[i] = guess[i] - runs[i].beta * energies[bin];
            }
            log_scales_.push_back(std::ranges::max(logs));
            terms_.startVec(bin);
            for (int i = 0; i < std::ssize(runs); ++i) {
                if (logs[i] - log_scales_.back() > negligible_log) {
                    terms_.insertBack(i, bin) = std::exp(logs[i] - log_scales_.back());
                }
            }
        }
        terms_.finalize();
    }

    const std::vector<double>& log_scales() const { return log_scales_; }

    /// Each bin's Σ n exp(f − βE) over its scale, or unknown. Starts from the previous solution.
    ArrayXd denominators(const ArrayXd& run_counts, const ArrayXd& bin_counts) {
        for (int iteration = 0; iteration < 100; ++iteration) {
            const ArrayXd shares = run_counts * factors_;
            ArrayXd sums = per_bin(shares);
            const ArrayXd expected = shares * per_run(bin_counts / sums);
            if ((expected / run_counts - 1).abs().maxCoeff() < 1e-8) {
                return sums;
            }
            const ArrayXd curvature = bin_counts / sums.square();
            const auto hessian = [&](const ArrayXd& x) -> ArrayXd {
                // Adding a constant to all f changes nothing; the slight excess pins it down.
                return (1 + 1e-9) * expected * x -
                       shares * per_run(curvature * per_bin(shares * x));
            };
            const ArrayXd step = conjugate_gradients(hessian, run_counts - expected, expected);
            factors_ *= (step / std::max(1.0, step.abs().maxCoeff())).exp();
        }
        return ArrayXd::Constant(bin_counts.size(), unknown);
    }

  private:
    ArrayXd per_bin(const ArrayXd& runs) const {
        return (terms_.transpose() * runs.matrix()).array();
    }
    ArrayXd per_run(const ArrayXd& bins) const { return (terms_ * bins.matrix()).array(); }

    /// Solves matrix(x) = right well enough for one of Newton's steps.
    template <class Matrix>
    static ArrayXd conjugate_gradients(Matrix matrix, ArrayXd right, const ArrayXd& diagonal) {
        ArrayXd x = ArrayXd::Zero(right.size());
        ArrayXd direction = right / diagonal;
        double norm = (right * direction).sum();
        const double goal = 1e-8 * norm;
        for (int iteration = 0; iteration < 2 * right.size() && norm > goal; ++iteration) {
            const ArrayXd image = matrix(direction);
            const double length = norm / (direction * image).sum();
            x += length * direction;
            right -= length * image;
            const double previous = std::exchange(norm, (right.square() / diagonal).sum());
            direction = right / diagonal + norm / previous * direction;
        }
        return x;
    }

    /// exp(f − guess) of each run.
    ArrayXd factors_;
    /// exp(guess − βE) of each run and bin, over the bin's scale.
    Eigen::SparseMatrix<double> terms_;
    std::vector<double> log_scales_;
};

}  // namespace

Reweighting::Reweighting(std::span<const Run> runs, const Blocks& weights, const Blocks& histogram,
                         int sums)
    : sums_(sums) {
    const Replicas run_counts = weights.replicas();
    const Replicas pooled = histogram.replicas();
    std::vector<int> starts;
    for (int start = 0; start < pooled.columns(); start += sums) {
        if (pooled[0][start] > 0) {
            starts.push_back(start);
            energies_.push_back(pooled[0][start + 1] / pooled[0][start]);
        }
    }
    const int bins = static_cast<int>(starts.size());

    FreeEnergies free_energies(runs, energies_);
    log_scales_ = free_energies.log_scales();
    states_ = Replicas(pooled.count(), bins * sums);
    for (int replica = 0; replica < pooled.count(); ++replica) {
        ArrayXd bin_counts(bins);
        std::ranges::transform(starts, bin_counts.data(),
                               [&](int i) { return pooled[replica][i]; });
        const ArrayXd denominators = free_energies.denominators(
            Eigen::Map<const ArrayXd>(run_counts[replica].data(), run_counts.columns()),
            bin_counts);
        for (int column = 0; column < bins * sums; ++column) {
            const int bin = column / sums;
            states_[replica][column] =
                pooled[replica][starts[bin] + column % sums] / denominators[bin];
        }
    }
}

std::vector<double> Reweighting::factors(double beta) const {
    std::vector<double> values(energies_.size());
    for (std::size_t bin = 0; bin < values.size(); ++bin) {
        values[bin] = -beta * energies_[bin] - log_scales_[bin];
    }
    const double largest = std::ranges::max(values);
    for (double& value : values) {
        value = value - largest > negligible_log ? std::exp(value - largest) : 0;
    }
    return values;
}

Replicas Reweighting::at(double beta) const {
    return at(beta, 0, sums_);
}

Replicas Reweighting::at(double beta, int first, int count) const {
    const std::vector<double> factor = factors(beta);
    Replicas result(states_.count(), count);
    for (int replica = 0; replica < states_.count(); ++replica) {
        for (std::size_t bin = 0; bin < factor.size(); ++bin) {
            if (factor[bin] > 0) {
                result.add(replica, states_[replica].subspan(bin * sums_ + first), factor[bin]);
            }
        }
    }
    return result;
}

Reweighting::Histogram Reweighting::histogram(double beta) const {
    const std::vector<double> factor = factors(beta);
    const Replicas totals = at(beta, 0, 1);
    Replicas chances(states_.count(), static_cast<int>(factor.size()));
    for (int replica = 0; replica < states_.count(); ++replica) {
        for (std::size_t bin = 0; bin < factor.size(); ++bin) {
            chances[replica][bin] =
                factor[bin] * states_[replica][bin * sums_] / totals[replica][0];
        }
    }
    return {energies_, chances};
}

}  // namespace annni
