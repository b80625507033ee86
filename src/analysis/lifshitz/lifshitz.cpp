#include "analysis/lifshitz/lifshitz.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/lifshitz/critical_structure.hpp"
#include "annni/statistics/curve_fit.hpp"

namespace annni::analysis {
namespace {

/// The points by κ, size and temperature.
using KappaScan = std::map<double, std::map<int, std::map<double, const PointRecord*>>>;

/// Sizes that differ by less have a crossing that is mostly noise.
constexpr double smallest_size_ratio = 1.5;

/// One size along T_c(κ).
struct CriticalLine {
    struct Entry {
        double kappa = 0;
        int previous_size = 0;
        CriticalStructure structure;
    };

    int size = 0;
    std::vector<Entry> entries;
    /// The κ at which the k² term vanishes. It is empty if the verdict has a reason against it.
    Trials zero;
    Verdict verdict;
    /// Whether enough values of κ have a k² term for the lack of a zero to mean something.
    bool complete = false;

    /// Over the entries that have a k² term.
    SampledFunction against_kappa(Trials CriticalStructure::*quantity) const {
        SampledFunction function;
        for (const Entry& entry : entries) {
            if (!entry.structure.k2.empty()) {
                function.x.push_back(entry.kappa);
                function.y.push_back(entry.structure.*quantity);
            }
        }
        return function;
    }
};

/// Ascending in size. The smallest size has none, as it only serves the crossings of the others.
std::vector<CriticalLine> critical_lines(const Measurements& measurements, const KappaScan& scan) {
    int blocks = max_scan_blocks;
    for (const auto& [kappa, sizes] : scan) {
        for (const auto& [size, points] : sizes) {
            for (const auto& [temperature, record] : points) {
                blocks = std::min(blocks, record->blocks);
            }
        }
    }
    std::map<int, CriticalLine> by_size;
    for (const auto& [kappa, sizes] : scan) {
        std::map<int, StructureScan> structures;
        for (const auto& [size, points] : sizes) {
            for (const auto& [temperature, record] : points) {
                structures[size].emplace_back(measurements, *record, blocks);
            }
            auto previous = structures.upper_bound(static_cast<int>(size / smallest_size_ratio));
            if (previous != structures.begin()) {
                --previous;
                by_size[size].entries.push_back(
                    {kappa, previous->first, at_crossing(previous->second, structures[size])});
            }
        }
    }
    std::vector<CriticalLine> lines;
    for (auto& [size, line] : by_size) {
        line.size = size;
        lines.push_back(std::move(line));
    }
    return lines;
}

/// The ranges that lead from a k² term that is clearly of one sign to one of the other.
std::vector<SampledFunction::Range> sign_changes(const SampledFunction& k2) {
    std::vector<SampledFunction::Range> changes;
    std::optional<std::size_t> last_clear;
    for (std::size_t i = 0; i < k2.x.size(); ++i) {
        if (with_all_errors(k2.y[i]).exceeds(significant_errors)) {
            if (last_clear && k2.y[*last_clear].front() * k2.y[i].front() < 0) {
                changes.push_back({*last_clear, i});
            }
            last_clear = i;
        }
    }
    return changes;
}

Verdict why_no_sign_change(const SampledFunction& k2) {
    const Estimate first = with_all_errors(k2.y.front());
    const Estimate last = with_all_errors(k2.y.back());
    if (!first.exceeds(significant_errors) && !last.exceeds(significant_errors)) {
        return {Flag::noisy,
                "the k^2 term is lost in the noise; raise sampling or scan a wider "
                "range of kappa"};
    }
    const bool above = std::abs(last.value) < std::abs(first.value);
    return {Flag::not_bracketed,
            fmt::format("the k^2 term does not clearly change sign; scan kappa {} {}",
                        above ? "above" : "below", above ? k2.x.back() : k2.x.front())};
}

/// What is wrong at one κ.
Verdict verdict_at(const CriticalLine::Entry& entry) {
    const Verdict& verdict = entry.structure.verdict;
    return verdict.advice.empty() || verdict.advice == advise_mending
               ? verdict
               : Verdict{verdict.flags,
                         fmt::format("at kappa = {}: {}", entry.kappa, verdict.advice)};
}

/// Sets the line's zero and verdict from its one change of sign.
void interpolate_zero(CriticalLine& line, const SampledFunction& k2,
                      SampledFunction::Range change) {
    const double low = k2.x[change.first];
    const double high = k2.x[change.last];
    const SampledFunction::Range fitted = k2.at_least_three(change);
    for (const CriticalLine::Entry& entry : line.entries) {
        if (entry.structure.k2.empty() || entry.kappa < k2.x[fitted.first] ||
            entry.kappa > k2.x[fitted.last]) {
            continue;
        }
        line.verdict |= verdict_at(entry);
        if (low <= entry.kappa && entry.kappa <= high && !entry.structure.long_wave) {
            line.verdict |=
                {Flag::coarse_scan,
                 fmt::format("the peak of S(k) jumps away from k = 0; to see whether it "
                             "moves steadily add kappa between {} and {}",
                             low, high)};
            return;
        }
    }
    // The first pass finds where the parabola has to be held against the straight line.
    double near = (low + high) / 2;
    for (int pass = 0; pass < 2; ++pass) {
        const auto curve = k2.parabola(fitted, near, Alternative::kappa_line);
        line.zero = curve ? find_zero(*curve, low, high, (high - low) / 1000) : Trials();
        if (line.zero.empty()) {
            line.verdict |= {Flag::noisy, advise_against_noise};
            return;
        }
        near = line.zero.front();
    }
}

void locate_zero(CriticalLine& line) {
    const SampledFunction k2 = line.against_kappa(&CriticalStructure::k2);
    const std::vector<SampledFunction::Range> changes = sign_changes(k2);
    line.complete = k2.x.size() >= 3;
    if (line.complete && changes.size() == 1) {
        interpolate_zero(line, k2, changes.front());
        return;
    }
    if (line.entries.size() < 3) {
        line.verdict = {Flag::coarse_scan,
                        fmt::format("scan three values of kappa or more at L = {}", line.size)};
    } else if (line.complete && changes.empty()) {
        line.verdict = why_no_sign_change(k2);
    } else if (line.complete) {
        line.verdict = {Flag::poor_fit,
                        "the k^2 term changes sign more than once; look for "
                        "stray values in lifshitz_by_size.csv"};
    }
    const auto missing = std::ranges::find_if(
        line.entries, [](const CriticalLine::Entry& entry) { return entry.structure.k2.empty(); });
    if (missing != line.entries.end()) {
        line.verdict |= verdict_at(*missing);
    }
}

struct LifshitzPoint {
    Estimate kappa;
    Estimate temperature;
    FitRange range;
    Verdict verdict;
};

/// Fits κ(L) = κ + a/L. The zero approaches its limit like L^(−φ/ν), where the crossover exponent
/// φ and the ν across x are both ½ in mean-field theory, and stay near each other in 3D.
std::optional<CurveFit> fit_zeros(std::span<const CriticalLine* const> lines) {
    std::vector<Trials> zeros;
    std::vector<double> errors;
    for (const CriticalLine* line : lines) {
        zeros.push_back(line->zero);
        errors.push_back(with_all_errors(line->zero).error);
    }
    const Curve drift = [&](std::span<const double> p, std::span<double> values) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            values[i] = p[0] + p[1] / lines[i]->size;
        }
    };
    return fit_curve(drift, {0, 0}, side_by_side(zeros), errors);
}

Estimate critical_temperature_at(const CriticalLine& line, const Trials& kappa) {
    const SampledFunction tc = line.against_kappa(&CriticalStructure::tc);
    const double near = kappa.front();
    const auto curve =
        tc.parabola(tc.at_least_three(tc.neighbours(near)), near, Alternative::kappa_line);
    return curve ? with_all_errors(values_at(*curve, kappa, (tc.x.back() - tc.x.front()) / 1000))
                 : Estimate{};
}

/// From two lines or more, which all have a zero.
LifshitzPoint extrapolate_zeros(std::span<const CriticalLine* const> lines,
                                const Geometry& geometry) {
    std::optional<CurveFit> fit = fit_zeros(lines);
    while (fit && !fit->acceptable() && lines.size() > min_sizes) {
        lines = lines.subspan(1);
        fit = fit_zeros(lines);
    }
    if (!fit) {
        return {.verdict = {Flag::noisy, advise_against_noise}};
    }
    const CriticalLine& largest = *lines.back();
    const std::string more_sizes = advise_more_sizes(geometry, largest.size, min_sizes);
    Trials kappa = on_each(fit->parameters, [](auto p) { return p[0]; });
    under(Alternative::largest_size, kappa) = largest.zero.front();

    const std::vector<double> scanned = largest.against_kappa(&CriticalStructure::tc).x;
    if (const bool above = kappa.front() > scanned.back();
        above || kappa.front() < scanned.front()) {
        return {.verdict = {Flag::not_bracketed,
                            fmt::format("the sign change drifts out of the scan as L grows; scan "
                                        "kappa {} {} and {}",
                                        above ? "above" : "below",
                                        above ? scanned.back() : scanned.front(), more_sizes)}};
    }
    LifshitzPoint point{
        .kappa = with_all_errors(kappa),
        .temperature = allowing_for(critical_temperature_at(largest, kappa),
                                    critical_temperature_at(*lines[lines.size() - 2], kappa)),
        .range = {lines.front()->size, largest.size, fit->chi2, fit->degrees_of_freedom}};
    for (const CriticalLine* line : lines) {
        point.verdict |= line->verdict;
    }
    if (!fit->acceptable()) {
        point.verdict |= {Flag::poor_fit, more_sizes};
    }
    return point;
}

LifshitzPoint locate_lifshitz_point(const std::vector<CriticalLine>& lines, const KappaScan& scan,
                                    const Geometry& geometry) {
    int largest_size = 0;
    for (const auto& [kappa, sizes] : scan) {
        largest_size = std::max(largest_size, sizes.rbegin()->first);
    }
    std::vector<const CriticalLine*> with_zero;
    // What is wrong with the largest of the others.
    Verdict obstacle;
    for (const CriticalLine& line : lines) {
        if (!line.zero.empty()) {
            with_zero.push_back(&line);
        } else {
            obstacle = line.verdict;
        }
    }
    const bool largest_has_zero = !lines.empty() && !lines.back().zero.empty();
    // A change of sign that the largest size does not share is an effect of size.
    if (!lines.empty() && !largest_has_zero && (lines.back().complete || with_zero.size() < 2)) {
        return {.verdict = obstacle};
    }
    if (with_zero.size() < 2) {
        return {.verdict = {Flag::few_sizes,
                            obstacle.flags && !(obstacle.flags & Flag::small_sizes)
                                ? obstacle.advice
                                : advise_more_sizes(geometry, largest_size, with_zero.size() + 1)}};
    }
    if (geometry.shortest_side(with_zero.back()->size) < min_side) {
        return {
            .verdict = {Flag::small_sizes, advise_more_sizes(geometry, largest_size, min_sizes)}};
    }
    LifshitzPoint point = extrapolate_zeros(with_zero, geometry);
    point.verdict |= largest_has_zero ? Verdict() : obstacle;
    return point;
}

Verdict rule_out_lifshitz_point(const Point& point) {
    if (point.field != 0) {
        return {Flag::no_ferromagnet, "a field leaves no ferromagnetic transition; scan field 0"};
    }
    if (point.boundaries.open[0]) {
        return {Flag::open_edges, "open ends add a k^2 term of their own; make x periodic"};
    }
    return {};
}

Output report_kappa_scan(const Measurements& measurements, const ScanKey& name,
                         const KappaScan& scan) {
    Output output{.subject = describe(name)};
    LifshitzPoint point{.verdict = rule_out_lifshitz_point(name.shared)};
    if (!point.verdict.flags) {
        std::vector<CriticalLine> lines = critical_lines(measurements, scan);
        for (CriticalLine& line : lines) {
            locate_zero(line);
            for (const auto& [kappa, previous_size, structure] : line.entries) {
                output.add("lifshitz_by_size", kappa, name.fields(), line.size, previous_size,
                           with_all_errors(structure.tc), with_all_errors(structure.k2),
                           with_all_errors(structure.k4), with_all_errors(line.zero),
                           structure.verdict.flags, structure.verdict.advice);
            }
        }
        point = locate_lifshitz_point(lines, scan, name.geometry);
    }
    const auto& [flags, advice] = point.verdict;
    output.add("lifshitz", name.fields(), point.kappa, point.temperature, point.range, flags,
               advice);
    const std::string text = point.kappa.known()
                                 ? fmt::format("kappa = {}, T = {}, {}", to_string(point.kappa),
                                               to_string(point.temperature), to_string(point.range))
                                 : "not located";
    output.say(advice.empty() ? text : text + "; " + advice, flags);
    return output;
}

/// Of two measurements of one lattice at one temperature, the sound one, or else the longer.
bool is_better_run(const PointRecord& one, const PointRecord& other) {
    const auto merit = [](const PointRecord& record) {
        return std::pair(!(record.flags & misleading), record.samples / record.slowest_time);
    };
    return merit(one) > merit(other);
}

}  // namespace

void report_lifshitz_points(const Measurements& measurements,
                            const std::vector<PointRecord>& records, TableFolder& folder) {
    const auto has_structure = [&](std::size_t job) {
        return measurements.jobs[job].extras.structure_factor;
    };
    std::map<ScanKey, KappaScan> scans;
    for (const PointRecord& record : records) {
        const Point& point = *record.point;
        if (point.shape.dimension() == 3 && record.blocks >= min_scan_blocks &&
            std::ranges::any_of(record.jobs, has_structure)) {
            ScanKey key(point, std::nullopt, false);
            key.shared.kappa = 0;
            const PointRecord*& best = scans[key][point.kappa][point.shape.lx][point.temperature];
            best = best == nullptr || is_better_run(record, *best) ? &record : best;
        }
    }
    for (auto& [key, scan] : scans) {
        for (auto& [kappa, sizes] : scan) {
            std::erase_if(sizes, [](const auto& size) { return size.second.size() < 2; });
        }
        std::erase_if(scan, [](const auto& kappa) { return kappa.second.empty(); });
    }
    std::erase_if(scans, [](const auto& scan) { return scan.second.size() < 2; });
    fill_with_scans(folder, "Lifshitz points (lifshitz.csv)", scans, [&](auto& key, auto& scan) {
        return report_kappa_scan(measurements, key, scan);
    });
}

}  // namespace annni::analysis
