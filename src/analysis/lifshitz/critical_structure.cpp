#include "analysis/lifshitz/critical_structure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "analysis/point/pooled_blocks.hpp"
#include "annni/statistics/curve_fit.hpp"

namespace annni::analysis {
namespace {

/// η of both the Ising and the XY class in 3D, and that of the Ising Lifshitz point across x.
constexpr double ordinary_eta = 0.04;
constexpr double lifshitz_eta = 0.12;

/// The fit of T/S has three terms, and needs a fourth mode for its alternatives.
constexpr int fitted_terms = 3;

/// The peak may change by this factor between the temperatures on either side of T_c.
constexpr double coarsest_peak_step = 4;
/// A parabola in T is fitted as far as the peak stays within this factor of its value at T_c.
constexpr double fitted_peak_reach = 2.5;

/// The modes from k = 0 on that the fit covers. Longer couplings bend J(k) at smaller k.
int modes_to_fit(const Point& point) {
    int reach = 2;
    for (const Coupling& coupling : point.couplings) {
        reach = std::max(reach, std::abs(coupling.offset[0]));
    }
    const double largest_k = 2.4 / reach;
    return 1 + static_cast<int>(largest_k * point.shape.lx / (2 * std::numbers::pi));
}

/// S of each mode.
std::vector<Trials> structure_factor_trials(const Measurements& measurements,
                                            const PointRecord& record, int blocks) {
    PooledBlocks pool;
    for (const std::size_t job : record.jobs) {
        if (const BlockLayout layout(measurements.jobs[job]); layout.modes > 0) {
            pool.append(measurements.block_sums(job), layout.structure(0), layout.modes);
        }
    }
    // A job of very few samples has fewer blocks than the other points. Empty ones fill it up.
    const Blocks pooled = pool.blocks(blocks);
    Blocks filled(blocks, pooled.columns());
    for (int block = 0; block < pooled.count(); ++block) {
        filled.add(block, pooled[block]);
    }
    const Replicas replicas = filled.replicas();
    std::vector<Trials> modes;
    for (int column = 1; column < replicas.columns(); ++column) {
        modes.push_back(
            trials_from(on_each(replicas, [=](auto sums) { return sums[column] / sums[0]; })));
    }
    return modes;
}

/// k0, k2 and k4 from the modes `first` up to `end`, which all count as equally precise.
std::optional<CurveFit> fit_inverse(const std::vector<Trials>& structure, const Point& point,
                                    int first, int end) {
    std::vector<Trials> inverse(structure.begin() + first, structure.begin() + end);
    std::vector<double> errors;
    for (Trials& mode : inverse) {
        for (double& value : mode) {
            value = point.temperature / value;
        }
        errors.push_back(mode.front());
    }
    const Curve expansion = [&](std::span<const double> p, std::span<double> values) {
        for (int mode = first; mode < end; ++mode) {
            const double q = 2 - 2 * std::cos(2 * std::numbers::pi * mode / point.shape.lx);
            values[mode - first] = p[0] + q * (p[1] + q * p[2]);
        }
    };
    return fit_curve(expansion, std::vector<double>(fitted_terms), side_by_side(inverse), errors);
}

SampledFunction against_temperature(const StructureScan& scan, Trials AxialStructure::*quantity) {
    SampledFunction function;
    for (const AxialStructure& one : scan) {
        function.x.push_back(one.record->point->temperature);
        function.y.push_back(one.*quantity);
    }
    return function;
}

int size_of(const StructureScan& scan) {
    return scan.front().record->point->shape.lx;
}

/// Where the straight lines between the scaled peaks cross, or why they do not.
std::pair<double, Verdict> rough_crossing(const SampledFunction& smaller,
                                          const SampledFunction& larger) {
    const double low = std::max(smaller.x.front(), larger.x.front());
    const double high = std::min(smaller.x.back(), larger.x.back());
    if (low >= high) {
        return {unknown, {Flag::not_bracketed, "scan the same temperatures at all sizes"}};
    }
    std::vector<double> grid;
    std::ranges::set_union(smaller.x, larger.x, std::back_inserter(grid));
    std::erase_if(grid, [=](double at) { return at < low || at > high; });
    const auto lead = [&](double at) { return larger.line(at) - smaller.line(at); };
    if (lead(high) > 0) {
        return {unknown, {Flag::not_bracketed, fmt::format("scan temperature above {:.6g}", high)}};
    }
    // From the hot side, since cold chains may be stuck at any wave vector.
    for (std::size_t i = grid.size() - 1; i > 0; --i) {
        if (const double colder = lead(grid[i - 1]); colder > 0) {
            return {std::lerp(grid[i - 1], grid[i], colder / (colder - lead(grid[i]))), {}};
        }
    }
    return {unknown, {Flag::not_bracketed, fmt::format("scan temperature below {:.6g}", low)}};
}

/// The temperatures of one size that lie in the critical region, and what is wrong with them.
struct CriticalWindow {
    SampledFunction::Range range;
    Verdict verdict;

    CriticalWindow(const StructureScan& scan, const SampledFunction& peak, double tc)
        : range(peak.neighbours(tc)) {
        if (std::abs(peak.y[range.first].front() - peak.y[range.last].front()) >
            std::log(coarsest_peak_step)) {
            verdict = {Flag::coarse_scan,
                       fmt::format("add temperatures between {:.6g} and {:.6g} at L = {}",
                                   peak.x[range.first], peak.x[range.last], size_of(scan))};
        }
        const auto inside = [&](std::size_t i) {
            return std::abs(peak.y[i].front() - peak.line(tc)) < std::log(fitted_peak_reach);
        };
        while (range.first > 0 && inside(range.first - 1)) {
            --range.first;
        }
        while (range.last + 1 < scan.size() && inside(range.last + 1)) {
            ++range.last;
        }
        range = peak.at_least_three(range);
        for (std::size_t i = range.first; i <= range.last; ++i) {
            if (const Flags doubts = scan[i].record->flags & unsound) {
                verdict |= {doubts, advise_mending};
            }
        }
    }
};

}  // namespace

AxialStructure::AxialStructure(const Measurements& measurements, const PointRecord& source,
                               int blocks)
    : record(&source) {
    const Point& point = *source.point;
    const std::vector<Trials> structure = structure_factor_trials(measurements, source, blocks);
    const auto peak =
        std::ranges::max_element(structure, {}, [](const Trials& mode) { return mode.front(); });
    const double log_size = std::log(point.shape.lx);
    for (const double value : *peak) {
        scaled_peak.push_back(std::log(value) - (2 - ordinary_eta) * log_size);
    }
    under(Alternative::lifshitz_eta, scaled_peak) += (lifshitz_eta - ordinary_eta) * log_size;

    const int modes = modes_to_fit(point);
    long_wave = peak - structure.begin() < modes;
    if (modes <= fitted_terms) {
        return;
    }
    const auto whole = fit_inverse(structure, point, 0, modes);
    const auto half = fit_inverse(structure, point, 0, std::max((modes + 1) / 2, fitted_terms));
    const auto without_k0 = fit_inverse(structure, point, 1, modes);
    if (!whole || !half || !without_k0) {
        return;
    }
    const auto term = [&](int power) {
        Trials trials = on_each(whole->parameters, [=](auto p) { return p[power]; });
        under(Alternative::half_range, trials) = half->parameters[0][power];
        under(Alternative::without_k0, trials) = without_k0->parameters[0][power];
        return trials;
    };
    k2 = term(1);
    k4 = term(2);
}

CriticalStructure at_crossing(const StructureScan& smaller, const StructureScan& larger) {
    for (const StructureScan* scan : {&smaller, &larger}) {
        if (scan->size() < 3) {
            return {.verdict = {
                        Flag::coarse_scan,
                        fmt::format("scan three temperatures or more at L = {}", size_of(*scan))}};
        }
    }
    const SampledFunction small_peak = against_temperature(smaller, &AxialStructure::scaled_peak);
    const SampledFunction large_peak = against_temperature(larger, &AxialStructure::scaled_peak);
    const std::pair<double, Verdict> rough = rough_crossing(small_peak, large_peak);
    const double near = rough.first;
    CriticalStructure result{.verdict = rough.second};
    if (result.verdict.flags) {
        return result;
    }
    const CriticalWindow small(smaller, small_peak, near);
    const CriticalWindow large(larger, large_peak, near);
    (result.verdict |= small.verdict) |= large.verdict;
    if (result.verdict.flags & Flag::coarse_scan) {
        return result;
    }

    const auto smooth = [&](const SampledFunction& function, const CriticalWindow& window) {
        return function.parabola(window.range, near, Alternative::temperature_line);
    };
    const double low = std::max(small_peak.x[small.range.first], large_peak.x[large.range.first]);
    const double high = std::min(small_peak.x[small.range.last], large_peak.x[large.range.last]);
    const double step = (high - low) / 1000;
    const auto small_curve = smooth(small_peak, small);
    const auto large_curve = smooth(large_peak, large);
    if (small_curve && large_curve) {
        result.tc = find_zero(difference(*large_curve, *small_curve), low, high, step);
    }
    if (result.tc.empty()) {
        result.verdict |= {Flag::noisy, advise_against_noise};
        return result;
    }

    const auto at_tc = [&](Trials AxialStructure::*term) {
        const SampledFunction function = against_temperature(larger, term);
        const bool fitted = std::none_of(function.y.begin() + large.range.first,
                                         function.y.begin() + large.range.last + 1,
                                         [](const Trials& one) { return one.empty(); });
        const auto curve = fitted ? smooth(function, large) : std::nullopt;
        return curve ? values_at(*curve, result.tc, step) : Trials();
    };
    result.k2 = at_tc(&AxialStructure::k2);
    result.k4 = at_tc(&AxialStructure::k4);
    result.long_wave = larger[large_peak.neighbours(near).last].long_wave;
    if (result.k2.empty()) {
        result.verdict |= {Flag::small_sizes, "add lattices that are longer along x"};
    }
    return result;
}

}  // namespace annni::analysis
