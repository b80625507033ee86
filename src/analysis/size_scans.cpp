#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/scans.hpp"
#include "annni/statistics/power_law.hpp"

namespace annni::analysis {
namespace {

struct SizeScanKey {
    std::string_view algorithm;
    double kappa = 0;
    double temperature = 0;
    Geometry geometry;
    std::optional<double> alpha;
    std::optional<int> ladder;

    auto operator<=>(const SizeScanKey&) const = default;
};

using SizeScan = std::map<int, const PointRecord*>;
using Time = Estimate PointRecord::*;

/// The flags of a point that put its times in doubt.
constexpr Flags unsound_time = unsound | Flag::coarse;

std::vector<AtSize> times_of(const SizeScan& scan, Time time, Flags excluded) {
    std::vector<AtSize> times;
    for (const auto& [size, record] : scan) {
        const Estimate estimate = record->*time;
        if (estimate.value > 0 && estimate.error > 0 && !(record->time_flags & excluded)) {
            times.push_back({size, estimate});
        }
    }
    return times;
}

std::string chosen_updates(const SizeScan& scan) {
    std::set<std::string_view> updates;
    for (const auto& [size, record] : scan) {
        updates.insert(record->chosen);
    }
    return fmt::format("{}", fmt::join(updates, ";"));
}

void report_scaling(const Row& key, std::string_view estimator, Time time, const SizeScan& scan,
                    Output& output) {
    const std::vector<AtSize> all = times_of(scan, time, {});
    const std::vector<AtSize> sound = times_of(scan, time, unsound_time);
    const std::vector<AtSize>& data = sound.size() >= min_sizes ? sound : all;

    Flags flags;
    flags.raise_if(data.size() < min_sizes, Flag::few_sizes);
    flags.raise_if(grows_faster_than_power(data), Flag::faster_than_power);
    PowerLaw fit;
    if (data.size() >= 2) {
        fit = fit_power_law(data);
        flags.raise_if(!fit.acceptable, Flag::poor_fit);
    }

    std::string local_exponents;
    for (std::size_t i = 0; i < all.size(); ++i) {
        const int size = all[i].size;
        const bool used = fit.exponent.known() && size >= fit.smallest_size &&
                          std::ranges::binary_search(data, size, {}, &AtSize::size);
        flags |= used ? scan.at(size)->time_flags & unsound_time : Flags();
        const Estimate z_local = i > 0 ? local_exponent(all[i - 1], all[i]) : Estimate{};
        output.add("scaling_by_size", key, estimator, size, all[i].quantity, used ? 1 : 0,
                   i > 0 ? std::optional(all[i - 1].size) : std::nullopt, z_local);
        local_exponents += i > 0 ? fmt::format(" {:.2f}", z_local.value) : "";
    }
    output.add("scaling", key, estimator, chosen_updates(scan), fit.exponent, fit.prefactor,
               fit_range(fit.smallest_size, fit.largest_size, fit.chi2_dof), flags);
    if (fit.exponent.known()) {
        output.say(fmt::format("{:7} z = {}, tau0 = {}, L = {} to {}{}", estimator,
                               to_string(fit.exponent), to_string(fit.prefactor), fit.smallest_size,
                               fit.largest_size,
                               flags & Flag::faster_than_power
                                   ? "; faster than a power, with local exponents" + local_exponents
                                   : ""),
                   flags);
    }
}

Output report_size_scan(const SizeScanKey& scan, const SizeScan& sizes) {
    Output output{.subject =
                      fmt::format("{}, kappa {}, T {}, {}{}{}", scan.algorithm, scan.kappa,
                                  scan.temperature, describe(scan.geometry),
                                  scan.alpha ? fmt::format(", alpha {}", *scan.alpha) : "",
                                  scan.ladder ? fmt::format(", ladder {}", *scan.ladder) : "")};
    const Row key(scan.algorithm, scan.kappa, scan.temperature, scan.geometry.key(), scan.alpha,
                  scan.ladder);
    report_scaling(key, "tau", &PointRecord::tau, sizes, output);
    report_scaling(key, "tau_int", &PointRecord::tau_int, sizes, output);
    return output;
}

}  // namespace

void report_size_scans(const std::vector<PointRecord>& records, TableFolder& folder) {
    std::map<SizeScanKey, SizeScan> scans;
    for (const PointRecord& record : records) {
        const Point& point = *record.point;
        const PointRecord*& entry =
            scans[{point.algorithm, point.kappa, record.scan_temperature, Geometry(point.shape),
                   point.alpha, record.ladder}][point.shape.lx];
        if (entry == nullptr || entry->samples < record.samples) {
            entry = &record;
        }
    }
    fill_with_scans(folder, "Scaling, time = tau0 L^z in sweeps (scaling.csv)", scans,
                    report_size_scan);
}

}  // namespace annni::analysis
