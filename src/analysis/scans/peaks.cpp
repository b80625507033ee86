#include "analysis/scans/peaks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "annni/statistics/significance.hpp"

namespace annni::analysis {
namespace {

/// A segment's curve on its grid, as seen from one value, as far as it stays below that.
struct Profile {
    std::size_t top = 0;
    Estimate height;
    /// Whether the curve is significantly lower somewhere on that side of the top.
    bool falls_when_colder = false;
    bool falls_when_hotter = false;
    /// How far from the top the curve is still within one error of it. On a parabola that is twice
    /// the error of the top's position, and unlike the curvature it holds on a flat or uneven top.
    double plateau = 0;
};

/// The replicas at each temperature of a grid.
using GridValues = std::vector<std::vector<double>>;

GridValues values_on(const std::vector<double>& grid, const NoisyCurve& curve) {
    GridValues values(grid.size());
    std::ranges::transform(grid, values.begin(), curve);
    return values;
}

/// A fall counts if it exceeds so many errors. With `to_first_fall`, what lies beyond is another
/// peak.
Profile profile_from(std::size_t top, const std::vector<double>& grid, const GridValues& values,
                     double errors, bool to_first_fall = false) {
    Profile profile{.top = top, .height = jackknife(values[top])};
    std::vector<double> drops(values[top].size());
    for (const int step : {-1, 1}) {
        for (std::size_t i = top + step; i < grid.size() && values[i][0] <= values[top][0];
             i += step) {
            std::ranges::transform(values[top], values[i], drops.begin(), std::minus());
            const Estimate drop = jackknife(drops);
            if (drop.exceeds(errors)) {
                (step < 0 ? profile.falls_when_colder : profile.falls_when_hotter) = true;
                if (to_first_fall) {
                    break;
                }
            } else if (!drop.exceeds(1)) {
                profile.plateau = std::max(profile.plateau, std::abs(grid[i] - grid[top]));
            }
        }
    }
    return profile;
}

/// Nothing if noise hides both the curvature at the top and the fall on one side.
std::optional<Peak> peak_at(const Profile& profile, const Segment& segment,
                            const NoisyCurve& curve) {
    const std::vector<double>& grid = segment.grid();
    const double colder = grid[std::max<std::size_t>(profile.top, 1) - 1];
    const double hotter = grid[std::min(profile.top + 1, grid.size() - 1)];
    const double step = segment.small_step();
    const std::vector<double> zero = find_zero(derivative(curve, step), colder, hotter, step);
    Peak peak{jackknife(zero), jackknife(values_at(curve, zero, step))};
    if (!peak.temperature.known() || !peak.height.known()) {
        // Noise hides the curvature at the top long before it hides the peak.
        if (!profile.falls_when_colder || !profile.falls_when_hotter) {
            return std::nullopt;
        }
        peak = {{grid[profile.top], (hotter - colder) / 2}, profile.height};
    }
    // Noise can make a top sharper than it is, but not sharper than the samples resolve.
    peak.temperature.error = std::max(
        {peak.temperature.error, profile.plateau / 2, segment.resolution(grid[profile.top])});
    return peak;
}

Verdict why_no_peak(const ThermalCurves& curves, const Segment& segment, const Profile& profile,
                    std::string_view name) {
    const std::vector<double>& grid = segment.grid();
    const bool open_below = !profile.falls_when_colder && &segment != &curves.segments.front();
    const bool open_above = !profile.falls_when_hotter && &segment != &curves.segments.back();
    if (open_below || open_above) {
        const Segment* colder = open_below ? &segment - 1 : &segment;
        return {Flag::no_overlap,
                fmt::format("add temperatures between {:.6g} and {:.6g} at L = {}",
                            colder[0].grid().back(), colder[1].grid().front(), curves.size)};
    }
    if (const Flags doubts = segment.flags_near(grid[profile.top]) & misleading) {
        return {doubts | Flag::not_bracketed, advise_mending};
    }
    const bool rises_when_hotter = profile.falls_when_colder;
    if (!rises_when_hotter && !profile.falls_when_hotter) {
        return {Flag::noisy,
                fmt::format("the {} is flat within its errors; widen the scan or raise sampling",
                            name)};
    }
    return {Flag::not_bracketed, fmt::format("for the peak of the {} scan temperature {} {:.6g}",
                                             name, rises_when_hotter ? "above" : "below",
                                             rises_when_hotter ? grid.back() : grid.front())};
}

}  // namespace

Peak find_peak(const ThermalCurves& curves, Segment::Quantity quantity, Magnitude magnitude,
               std::string_view name) {
    std::vector<Profile> profiles;
    profiles.reserve(curves.segments.size());
    for (const Segment& segment : curves.segments) {
        const GridValues values = values_on(segment.grid(), segment.curve(quantity, magnitude));
        const auto top = std::ranges::max_element(values, {}, [](auto& one) { return one[0]; });
        profiles.push_back(
            profile_from(top - values.begin(), segment.grid(), values, significant_errors));
    }
    const auto highest = std::ranges::max_element(
        profiles, {}, [](const Profile& one) { return one.height.known() ? one.height.value : 0; });
    const Segment& segment = curves.segments[highest - profiles.begin()];
    const std::optional<Peak> peak = peak_at(*highest, segment, segment.curve(quantity, magnitude));
    return peak ? *peak : Peak{.verdict = why_no_peak(curves, segment, *highest, name)};
}

std::vector<Peak> heat_peaks(const ThermalCurves& curves) {
    // Noise has many places at which to make a small peak, so those need more evidence.
    constexpr double errors_for_lesser_peak = 4;
    const Peak highest = find_peak(curves, &Moments::specific_heat, {}, "specific heat");
    std::vector<Peak> peaks;
    for (const Segment& segment : curves.segments) {
        const NoisyCurve heat = segment.curve(&Moments::specific_heat);
        const GridValues values = values_on(segment.grid(), heat);
        for (std::size_t top = 1; top + 1 < values.size(); ++top) {
            const Profile profile =
                profile_from(top, segment.grid(), values, errors_for_lesser_peak, true);
            if (profile.falls_when_colder && profile.falls_when_hotter) {
                peaks.push_back(*peak_at(profile, segment, heat));
            }
        }
    }
    const auto position = [](const Peak& peak) { return peak.temperature.value; };
    if (highest.temperature.known() &&
        std::ranges::count(peaks, position(highest), position) == 0) {
        peaks.insert(std::ranges::upper_bound(peaks, position(highest), {}, position), highest);
    }
    return peaks;
}

}  // namespace annni::analysis
