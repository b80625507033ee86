#include "statistics/log_odds.hpp"

#include <algorithm>

namespace annni {
namespace {

std::vector<double> replica_log_odds(const ScanDatum& datum) {
    std::vector<double> odds(datum.probability.size());
    std::ranges::transform(datum.probability, odds.begin(), log_odds);
    return odds;
}

}  // namespace

std::vector<const ScanDatum*> on_slope(std::span<const ScanDatum> data, double probability,
                                       double reach) {
    std::vector<const ScanDatum*> result;
    for (const ScanDatum& datum : data) {
        const Estimate odds = jackknife(replica_log_odds(datum));
        if (odds.error > 0 && std::abs(odds.value - log_odds(probability)) < reach) {
            result.push_back(&datum);
        }
    }
    return result;
}

Replicas log_odds_of(std::span<const ScanDatum* const> data) {
    std::vector<std::vector<double>> columns(data.size());
    std::ranges::transform(data, columns.begin(),
                           [](const ScanDatum* datum) { return replica_log_odds(*datum); });
    return side_by_side(columns);
}

}  // namespace annni
