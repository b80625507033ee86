#include "simulation/tau_probe.hpp"

#include <algorithm>
#include <bit>

#include "annni/statistics/integrated_time.hpp"

namespace annni {
namespace {

constexpr std::size_t shortest_series = 256;
/// From here on, doubling drops every other value, so the memory stays the same.
constexpr std::size_t longest_series = 4096;
constexpr double least_spins_per_tau = 2048;

std::span<const double> settled_part(std::span<const double> series) {
    return series.subspan(series.size() / 8);
}

}  // namespace

TauProbe::TauProbe(std::span<const Job> jobs, std::span<const Tuning> tunings,
                   double trusted_length)
    : shape_(jobs[0].point.shape),
      trusted_length_(trusted_length),
      observables_(jobs[0].point),
      unit_(Interval::of(Sweeps(0.5), tunings, shape_)),
      series_(jobs.size() * observables_.per_rung()) {}

TauProbe::Estimate TauProbe::estimate(std::size_t rung) const {
    Estimate slowest;
    const std::size_t count = observables_.per_rung();
    for (const auto& series : std::span(series_).subspan(rung * count, count)) {
        const auto settled = settled_part(series);
        if (std::ranges::adjacent_find(settled, std::not_equal_to()) != settled.end()) {
            const IntegratedTime time = integrated_time(settled);
            slowest.tau = std::max({slowest.tau, time.tau_int, 0.5});
            slowest.trusted = slowest.trusted && time.window_closed &&
                              trusted_length_ * time.tau_int <= static_cast<double>(settled.size());
        }
    }
    if (slowest.tau == 0) {  // frozen, as at the lowest temperatures: a longer pilot would not help
        return {.tau = 0.5, .trusted = length() == longest_series || stride_ > 1};
    }
    return slowest;
}

Outcome TauProbe::run(Ladder& ladder, std::int64_t cap, Slice& slice) {
    for (Interval interval = unit_.times(stride_);;) {
        if (const Outcome outcome = ladder.run(interval, cap, slice); outcome != Outcome::done) {
            return outcome;
        }
        auto next = series_.begin();
        for (const double value : observables_.measure(ladder, slice)) {
            (next++)->push_back(value);
        }
        if (length() < shortest_series || !std::has_single_bit(length())) {
            continue;
        }
        std::size_t trusted = 0;
        while (trusted < ladder.rungs().size() && estimate(trusted).trusted) {
            ++trusted;
        }
        // A short series can look settled before its first rare event, so small lattices run on.
        const bool long_enough =
            ladder.rungs()[0].chain.tally().considered >=
            std::min(least_spins_per_tau, 16.0 * shape_.sites()) * trusted_length_;
        if (trusted == ladder.rungs().size() && long_enough) {
            return Outcome::done;
        }
        if (length() == longest_series) {
            for (auto& series : series_) {
                for (std::size_t i = 0; i < longest_series / 2; ++i) {
                    series[i] = series[2 * i + 1];
                }
                series.resize(longest_series / 2);
            }
            stride_ *= 2;
            interval = unit_.times(stride_);
        }
    }
}

Sweeps TauProbe::tau(const Ladder& ladder) const {
    double slowest = 0;
    for (std::size_t rung = 0; rung < ladder.rungs().size(); ++rung) {
        const double sweeps = 1.0 * ladder.rungs()[rung].chain.tally().considered / shape_.sites();
        slowest = std::max(slowest, length() < 16 ? std::max(sweeps, 1.0)
                                                  : estimate(rung).tau * sweeps / length());
    }
    return Sweeps(slowest);
}

std::vector<ValueRange> TauProbe::typical_values() const {
    std::vector<ValueRange> ranges;
    for (const auto& series : series_) {
        const auto settled = settled_part(series);
        std::vector sorted(settled.begin(), settled.end());
        std::ranges::sort(sorted);
        const std::size_t tenth = sorted.size() / 10;
        ranges.push_back({sorted[tenth], sorted[sorted.size() - 1 - tenth]});
    }
    return ranges;
}

}  // namespace annni
