#include "annni/statistics/agreement.hpp"

#include <array>
#include <map>
#include <numeric>

#include "annni/statistics/significance.hpp"

namespace annni {
namespace {

constexpr int parts = 16;
constexpr int late_parts = 12;

double mean_of(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / std::ssize(values);
}

/// Σ (x[i] − mean) (x[i + lag] − mean)
double central_products(std::span<const double> x, std::size_t lag) {
    const double mean = mean_of(x);
    double sum = 0;
    for (std::size_t i = lag; i < x.size(); ++i) {
        sum += (x[i - lag] - mean) * (x[i] - mean);
    }
    return sum;
}

}  // namespace

Agreement::Agreement(const Chains& chains) : profile_(parts) {
    double squares = 0;
    double neighbours = 0;
    for (std::size_t index = 0; index < chains.ends.size(); ++index) {
        const std::int64_t begin = index == 0 ? 0 : chains.ends[index - 1];
        const std::int64_t length = (chains.ends[index] - begin) / parts;
        if (length == 0) {
            continue;
        }
        std::array<double, parts> means{};
#pragma omp parallel for if (length * parts >= threaded_samples)
        for (int part = 0; part < parts; ++part) {
            const auto first = chains.values.begin() + begin + part * length;
            // Measured from one of the values, a constant series is exactly 0.
            const double sum = std::accumulate(
                first, first + length, 0.0,
                [&](double total, double value) { return total + (value - chains.values[0]); });
            profile_[part] += sum;
            means[part] = sum / length;
        }
        beginning_ += length * (chains.values[begin] - chains.values[0]);
        chains_.push_back({index, 1.0 * length * parts, mean_of(means)});
        squares += length * central_products(means, 0);
        neighbours += length * central_products(means, 1);
    }
    if (squares > 0) {
        // The parts of a short chain are correlated.
        const double correlation = std::max(0.0, neighbours / squares);
        noise_ = squares / (parts - 1) / chains_.size() * (1 + correlation) / (1 - correlation);
    }
}

bool Agreement::drifts() const {
    const auto late = std::span(profile_).last(late_parts);
    const double shift = profile_.front() - mean_of(late);
    const double variance = central_products(late, 0) / (late_parts - 1) * (1 + 1.0 / late_parts);
    return variance_ratio_chance(shift * shift / variance, 1, late_parts - 1) < 1e-4;
}

bool Agreement::drifts_from_the_start() const {
    const double late = mean_of(std::span(profile_).last(late_parts));
    return (beginning_ - late) / (profile_.front() - late) > 0.99;
}

bool Agreement::differ(std::span<const int> groups, double chance) const {
    struct Total {
        double samples = 0;
        double sum = 0;
    };
    std::map<int, Total> totals;
    Total all;
    for (const Chain& chain : chains_) {
        for (Total* total : {&totals[groups[chain.index]], &all}) {
            total->samples += chain.samples;
            total->sum += chain.samples * chain.mean;
        }
    }
    if (totals.size() < 2) {
        return false;
    }
    double between = 0;
    for (const auto& [group, total] : totals) {
        const double shift = total.sum / total.samples - all.sum / all.samples;
        between += total.samples * shift * shift;
    }
    const double degrees = static_cast<double>(totals.size() - 1);
    const double ratio = between / degrees / noise_;
    // With many chains a small ratio would be significant, and the noise is not known that well.
    return ratio > 3 &&
           variance_ratio_chance(ratio, degrees, (parts - 1.0) * chains_.size()) < chance;
}

}  // namespace annni
