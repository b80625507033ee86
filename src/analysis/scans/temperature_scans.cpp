#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <functional>
#include <numeric>
#include "analysis/scans/scan_study.hpp"

namespace annni::analysis {
namespace {

/// Each size's points, ascending in temperature.
using TemperatureScan = std::map<int, std::vector<const PointRecord*>>;

void report_curves(const Row& key, const ThermalCurves& curves, Output& output) {
    for (std::size_t i = 0; i < curves.segments.size(); ++i) {
        for (const double temperature : curves.segments[i].grid()) {
            output.add("reweighted", key, curves.size, i + 1, temperature,
                       curves.segments[i].averages(temperature));
        }
    }
}

std::vector<ThermalCurves> reweight_sizes(const Measurements& measurements,
                                          const TemperatureScan& scan) {
    // A run that overlaps with no other has no part in any crossing.
    int blocks = max_scan_blocks;
    for (const auto& [size, points] : scan) {
        for (std::size_t i = 1; i < points.size(); ++i) {
            if (histograms_overlap(points[i - 1], points[i])) {
                blocks = std::min({blocks, points[i - 1]->blocks, points[i]->blocks});
            }
        }
    }
    std::vector<ThermalCurves> sizes;
    for (const auto& [size, points] : scan) {
        sizes.emplace_back(measurements, points, blocks);
    }
    return sizes;
}

void report_size(const Row& key, const SizeStudy& size, Output& output) {
    const ThermalCurves& curves = *size.curves;
    Verdict verdict{curves.doubts() |
                    (size.previous != nullptr ? size.previous->doubts() : Flags())};
    ((verdict |= size.crossing.verdict) |= size.heat.verdict) |= size.susceptibility.verdict;
    output.add("transitions_by_size", key, curves.size,
               size.previous != nullptr ? std::optional(size.previous->size) : std::nullopt,
               size.crossing.temperature, size.crossing.binder, size.heat.temperature,
               size.heat.height, size.susceptibility.temperature, size.susceptibility.height,
               verdict.flags, verdict.advice, wave_fields(size.wave, curves.shape()),
               named("barrier", size.histogram.barrier()), named("t_lock_in", size.lock_in));
    report_curves(key, curves, output);
    for (std::size_t i = 0; i < size.heat_peaks.size(); ++i) {
        output.add("peaks", key, curves.size, i + 1, size.heat_peaks[i].temperature,
                   size.heat_peaks[i].height, curves.doubts(size.heat_peaks[i].temperature.value));
    }
    const EnergyHistogram& histogram = size.histogram;
    for (int i = 0; i < std::ssize(histogram.energies); ++i) {
        output.add("histograms", key, curves.size, histogram.temperature, histogram.energies[i],
                   jackknife(histogram.densities, i));
    }
}

/// For the summary: "k = 2pi (1/5, 0, 0)".
std::string wave_in_turns(Wave wave, Shape shape) {
    const std::array sides = {shape.lx, shape.ly, shape.lz};
    std::vector<std::string> parts;
    for (int axis = 0; axis < shape.dimension(); ++axis) {
        const int common = std::gcd(wave[axis], sides[axis]);
        parts.push_back(wave[axis] == 0
                            ? "0"
                            : fmt::format("{}/{}", wave[axis] / common, sides[axis] / common));
    }
    return fmt::format("k = 2pi ({})", fmt::join(parts, ", "));
}

void summarise(const ScanStudy& study, Output& output) {
    const Transition& transition = study.transition;
    const SizeStudy& largest = study.sizes.back();
    std::string text = transition.tc.known() ? "T_c = " + to_string(transition.tc) : "no T_c";
    Flags flags = transition.flags;
    if (transition.range.largest_size > 0) {
        text += fmt::format(", nu = {}, {}", to_string(transition.nu), to_string(transition.range));
    }
    if (study.onset && study.onset->wave != Wave{}) {
        text += ", modulated with " + wave_in_turns(study.onset->wave, study.onset->shape);
    }
    if (largest.heat_peaks.size() > (transition.tc.known() ? 1 : 0)) {
        text += fmt::format("; at L = {} the specific heat peaks at ", largest.curves->size);
        for (const Peak& peak : largest.heat_peaks) {
            text +=
                (&peak == largest.heat_peaks.data() ? "" : " and ") + to_string(peak.temperature);
            flags |= largest.curves->doubts(peak.temperature.value);
        }
    }
    if (study.lock_in.known()) {
        text += "; the ground state's phase ends at " + to_string(study.lock_in);
    }
    output.say(study.advice.empty() ? text : text + "; " + study.advice, flags);
}

Output report_temperature_scan(const Measurements& measurements, const ScanKey& name,
                               const TemperatureScan& scan) {
    const double kappa = name.shared.kappa;
    const Row key(kappa, name.fields());
    Output output{.subject = fmt::format("kappa {}, {}", kappa, describe(name))};
    const std::vector<ThermalCurves> sizes = reweight_sizes(measurements, scan);
    const ScanStudy study = study_scan(sizes, name.geometry);
    for (const SizeStudy& size : study.sizes) {
        report_size(key, size, output);
    }
    const Transition& transition = study.transition;
    const std::optional<Onset>& onset = study.onset;
    output.add("transitions", key, transition.tc, transition.nu, transition.binder,
               transition.range, transition.flags, study.advice,
               Named{"order", !onset                  ? ""
                              : onset->wave == Wave{} ? "ferromagnetic"
                                                      : "modulated"},
               onset ? wave_fields(onset->wave, onset->shape) : wave_fields({}, {}),
               named("gamma_over_nu", transition.gamma_over_nu),
               named("beta_over_nu", transition.beta_over_nu),
               Named{"universality", onset ? onset->universality : ""},
               named("tc_xi", transition.tc_from_xi), named("xi_over_l", transition.xi_over_size),
               named("t_lock_in", study.lock_in));
    summarise(study, output);
    return output;
}

/// Ascending in temperature, and without the unsound points where another is sound.
std::vector<const PointRecord*> best_at_each_temperature(
    const std::vector<const PointRecord*>& all) {
    std::map<double, std::vector<const PointRecord*>> same_temperature;
    for (const PointRecord* record : all) {
        same_temperature[record->point->temperature].push_back(record);
    }
    std::vector<const PointRecord*> best;
    for (auto& [temperature, points] : same_temperature) {
        prefer_sound(points, std::identity());
        best.insert(best.end(), points.begin(), points.end());
    }
    return best;
}

}  // namespace

void report_temperature_scans(const Measurements& measurements,
                              const std::vector<PointRecord>& records, TableFolder& folder) {
    std::map<ScanKey, TemperatureScan> scans;
    for (const PointRecord& record : records) {
        if (const Point& point = *record.point; record.blocks >= min_scan_blocks) {
            scans[ScanKey(point, std::nullopt, false)][point.shape.lx].push_back(&record);
        }
    }
    for (auto& [key, scan] : scans) {
        for (auto& [size, points] : scan) {
            points = best_at_each_temperature(points);
        }
        std::erase_if(scan, [](const auto& size) {
            return size.second.front()->scan_temperature == size.second.back()->scan_temperature;
        });
    }
    std::erase_if(scans, [](const auto& scan) { return scan.second.empty(); });
    fill_with_scans(folder, "Transitions (transitions.csv)", scans, [&](auto& key, auto& scan) {
        return report_temperature_scan(measurements, key, scan);
    });
}

}  // namespace annni::analysis
