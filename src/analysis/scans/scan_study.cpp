#include "analysis/scans/scan_study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/model_traits.hpp"
#include "analysis/scans/ferromagnet.hpp"
#include "analysis/scans/modulated.hpp"

namespace annni::analysis {
namespace {

/// Some of a scan's sizes, ascending.
using Sizes = std::vector<SizeStudy*>;

const Point& lattice_of(const SizeStudy& size) {
    return *size.curves->points.front()->point;
}

/// Crosses each size with the one before it.
void cross(const Sizes& sizes, Magnitude magnitude) {
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        SizeStudy& size = *sizes[i];
        size.previous = i > 0 ? sizes[i - 1]->curves : nullptr;
        size.crossing =
            i > 0 ? binder_crossing(*size.previous, *size.curves, magnitude) : Crossing{};
        size.susceptibility =
            find_peak(*size.curves, &Moments::susceptibility, magnitude, "susceptibility");
    }
}

/// That of the largest sizes that have one, or unknown.
double last_crossing(const Sizes& sizes) {
    const auto found = std::find_if(sizes.rbegin(), sizes.rend(), [](const SizeStudy* size) {
        return size->crossing.temperature.known();
    });
    return found != sizes.rend() ? (*found)->crossing.temperature.value : unknown;
}

/// Withholds a crossing of m if a run next to it shows another order.
void withhold_unless_ferromagnetic(SizeStudy& size) {
    const double temperature = size.crossing.temperature.value;
    if (size.crossing.temperature.known() && size.curves->segment_at(temperature) != nullptr) {
        for (const PointRecord* run :
             size.curves->segment_at(temperature)->runs_near(temperature)) {
            if (const Verdict other = rule_out_ferromagnet(*run); other.flags) {
                size.crossing = {.verdict = other};
            }
        }
    }
}

/// What to run about the flags and blanks of a fit near `crossing`.
std::string advise_on(const Transition& transition, const Sizes& sizes, const Geometry& geometry,
                      double crossing) {
    if (transition.flags & unsound) {
        return advise_mending;
    }
    if (!transition.tc.known()) {
        return fmt::format("scan further to both sides of {:.6g}", crossing);
    }
    const auto absent = std::find_if(sizes.rbegin(), sizes.rend(), [&](const SizeStudy* size) {
        return size->curves->segment_at(crossing) == nullptr;
    });
    if (transition.flags & Flag::few_sizes && absent != sizes.rend()) {
        return fmt::format("add temperatures around {:.6g} at L = {}", crossing,
                           (*absent)->curves->size);
    }
    if (transition.flags &
        (Flags(Flag::few_sizes) | Flag::small_sizes | Flag::poor_fit | Flag::xi_disagrees)) {
        return advise_more_sizes(geometry, sizes.back()->curves->size, sizes.size());
    }
    return transition.flags & Flag::noisy ? "nu is lost in the noise; raise sampling" : "";
}

void give_up(ScanStudy& study, const Verdict& why) {
    study.transition = {.flags = why.flags};
    study.advice = why.advice;
}

/// Fits the transition over sizes that have been crossed.
void conclude(ScanStudy& study, const Sizes& sizes, const Geometry& geometry, const Onset& onset) {
    if (sizes.size() == 1) {
        give_up(study, {Flag::few_sizes, advise_more_sizes(geometry, sizes[0]->curves->size, 1)});
        return;
    }
    const Verdict& largest = sizes.back()->crossing.verdict;
    const double crossing = last_crossing(sizes);
    // A crossing of small sizes that the largest do not share is noise or an effect of size.
    if (std::isnan(crossing) || largest.flags & Flag::not_bracketed) {
        give_up(study, largest);
        return;
    }
    std::vector<const ThermalCurves*> curves(sizes.size());
    std::ranges::transform(sizes, curves.begin(), &SizeStudy::curves);
    Transition& transition = study.transition = fit_transition(curves, geometry, onset, crossing);
    transition.flags |= largest.flags;
    for (const ThermalCurves* size : curves) {
        const bool matters = !transition.tc.known() || transition.range.covers(size->size);
        transition.flags |= matters ? size->doubts(transition.tc.value) : Flags();
    }
    study.advice =
        largest.advice.empty() ? advise_on(transition, sizes, geometry, crossing) : largest.advice;
}

/// The most sizes that hold one wave vector other than 0, and of equally many the largest.
Sizes comparable_sizes(const Sizes& all) {
    Sizes most;
    for (const SizeStudy* one : all) {
        Sizes same;
        std::ranges::copy_if(all, std::back_inserter(same), [&](const SizeStudy* other) {
            return one->wave && other->wave && one->wave != Wave{} &&
                   same_order(lattice_of(*one), *one->wave, other->curves->shape(), *other->wave);
        });
        if (same.size() > most.size() ||
            (same.size() == most.size() && !same.empty() && same.back() == one)) {
            most = same;
        }
    }
    return most;
}

/// `largest` is the largest size that has a wave at the `temperature` of the transition.
void conclude_modulated(ScanStudy& study, const Sizes& all, const SizeStudy& largest,
                        const Geometry& geometry, double temperature) {
    const Wave wave = largest.wave.value_or(Wave{});
    study.onset = modulated_onset(lattice_of(largest), wave);
    if (may_float(lattice_of(largest), wave)) {
        for (SizeStudy* size : all) {
            size->crossing = {.verdict = {Flag::floating}};
        }
        give_up(study,
                {Flag::floating, std::string("a floating phase may lie between the paramagnet and "
                                             "the ground state's phase; use peaks.csv") +
                                     (largest.lock_in.known()
                                          ? " and t_lock_in"
                                          : ", and for t_lock_in scan colder with the axis open")});
        return;
    }
    const Verdict mismatch = {Flag::wave_mismatch,
                              "the sizes hold different wave vectors, or one off the peak of S(k); "
                              "use " +
                                  sizes_that_fit(*largest.curves, wave, temperature)};
    Sizes sizes = comparable_sizes(all);
    const SizeStudy& shown = *sizes.back();
    const Wave common = shown.wave.value_or(Wave{});
    // A size that fits but does not reach the transition stays, so that the advice can ask for it.
    std::ranges::copy_if(all, std::back_inserter(sizes), [&](const SizeStudy* size) {
        const Shape shape = size->curves->shape();
        return !size->wave && same_order(lattice_of(shown), common, shape,
                                         nearest_wave(common, shown.curves->shape(), shape));
    });
    std::ranges::sort(sizes);
    for (SizeStudy* size : all) {
        if (std::ranges::count(sizes, size) == 0) {
            size->previous = nullptr;
            size->crossing = {.verdict = mismatch};
        }
    }
    cross(sizes, Magnitude::order);
    const bool too_few = sizes.size() < std::min(all.size(), min_sizes);
    const double shift = detuning_shift(*shown.curves, common, temperature);
    if (std::isinf(shift) || (too_few && sizes.size() == 1)) {
        give_up(study, mismatch);
        return;
    }
    study.onset = modulated_onset(lattice_of(shown), common);
    conclude(study, sizes, geometry, *study.onset);
    for (Estimate* tc : {&study.transition.tc, &study.transition.tc_from_xi}) {
        tc->error = std::hypot(tc->error, std::isnan(shift) ? 0 : shift);
    }
    if (too_few || (std::isnan(shift) && study.transition.tc.known())) {
        study.transition.flags |= mismatch.flags;
        study.advice = mismatch.advice;
    }
}

/// Where the order sets in, roughly: enough to ask which wave each size holds.
double rough_transition(const Sizes& sizes) {
    const SizeStudy& largest = *sizes.back();
    for (const double temperature : {last_crossing(sizes), largest.susceptibility.temperature.value,
                                     largest.heat.temperature.value}) {
        if (!std::isnan(temperature)) {
            return temperature;
        }
    }
    return unknown;
}

/// For a model that has no ferromagnetic transition for that reason, or may have none.
void look_for_other_order(ScanStudy& study, const Sizes& sizes, const Geometry& geometry,
                          Verdict reason) {
    cross(sizes, Magnitude::order);
    const double temperature = rough_transition(sizes);
    const SizeStudy* largest = nullptr;
    for (SizeStudy* size : sizes) {
        const Segment* segment = size->curves->segment_at(temperature);
        size->wave = segment != nullptr ? segment->wave_at(temperature) : std::nullopt;
        size->lock_in = lock_in_temperature(*size->curves);
        largest = size->wave ? size : largest;
    }
    if (largest == nullptr) {
        // Without a crossing, this only says where to look.
        conclude(study, sizes, geometry, {.magnitude = Magnitude::order});
        give_up(study, {study.transition.flags | (sizes.size() > 1 ? Flag::not_bracketed : Flags()),
                        study.advice});
    } else if (largest->wave == Wave{}) {
        cross(sizes, Magnitude::abs_m);
        for (SizeStudy* size : sizes) {
            size->crossing.verdict.flags |= reason.flags;
        }
        reason.advice += "; these lattices hold only k = 0, so add longer ones";
        give_up(study, reason);
    } else {
        conclude_modulated(study, sizes, *largest, geometry, temperature);
    }
}

/// From the largest size and the next that has it, if it shifts as L^(−power). The error is that
/// shift.
Estimate at_infinite_size(const Sizes& sizes, Estimate SizeStudy::*quantity, int power) {
    Sizes known;
    std::ranges::copy_if(sizes, std::back_inserter(known),
                         [&](const SizeStudy* size) { return (size->*quantity).known(); });
    if (known.size() < 2 || known.back() != sizes.back()) {
        return {};
    }
    const SizeStudy& large = *known.back();
    const SizeStudy& small = *known.end()[-2];
    const double lever = 1 / (std::pow(1.0 * large.curves->size / small.curves->size, power) - 1);
    const double shift = lever * ((large.*quantity).value - (small.*quantity).value);
    return {
        (large.*quantity).value + shift,
        std::hypot(shift, (1 + lever) * (large.*quantity).error, lever * (small.*quantity).error)};
}

/// Whether the order collapses there, and does not just change into another.
bool melts_at(const ThermalCurves& curves, double temperature) {
    double colder = 0;
    double hotter = 1;
    for (const PointRecord* run : curves.points) {
        if (run->point->temperature < temperature) {
            colder = std::max(colder, run->order.mean);
        } else {
            hotter = std::min(hotter, run->order.mean);
        }
    }
    return hotter < 0.6 * colder;
}

/// Replaces the fit if the transition is of first order.
void test_for_first_order(ScanStudy& study, const Sizes& sizes, const Geometry& geometry) {
    const double temperature = rough_transition(sizes);
    std::vector<Estimate> barriers;
    for (SizeStudy* size : sizes) {
        if (!size->heat_peaks.empty()) {
            size->t_nearest_peak = std::ranges::min(size->heat_peaks, {}, [&](const Peak& peak) {
                                       return std::abs(peak.temperature.value - temperature);
                                   }).temperature;
            size->histogram = EnergyHistogram(*size->curves, size->t_nearest_peak.value);
            barriers.push_back(size->histogram.barrier());
        }
    }
    // Where a floating phase may lie, each wall that enters a finite lattice makes a barrier too.
    const Point& lattice = lattice_of(*sizes.back());
    const bool surely_continuous = study.onset && study.onset->wave == Wave{} &&
                                   (lattice.couplings.empty() || !has_negative_coupling(lattice));
    if (!study.onset || surely_continuous || study.transition.flags & Flag::floating ||
        !melts_at(*sizes.back()->curves, sizes.back()->t_nearest_peak.value) ||
        !barrier_deepens(barriers)) {
        return;
    }
    const Flags kept = (study.transition.flags & Flag::wave_mismatch) |
                       sizes.back()->curves->doubts(sizes.back()->t_nearest_peak.value);
    const int power = lattice.boundaries.periodic() ? geometry.dimension : 1;
    give_up(study, {kept | Flag::first_order,
                    "the energy's histogram has two peaks; to see that their valley keeps "
                    "deepening, " +
                        advise_more_sizes(geometry, sizes.back()->curves->size, sizes.size())});
    study.transition.tc = at_infinite_size(sizes, &SizeStudy::t_nearest_peak, power);
    study.transition.flags.raise_if(barriers.size() < min_sizes, Flag::few_sizes);
    study.onset->universality = {};
}

}  // namespace

ScanStudy study_scan(std::span<const ThermalCurves> sizes, const Geometry& geometry) {
    ScanStudy study;
    for (const ThermalCurves& curves : sizes) {
        SizeStudy& size = study.sizes.emplace_back();
        size.curves = &curves;
        size.previous = &curves == sizes.data() ? nullptr : &curves - 1;
        size.heat = find_peak(curves, &Moments::specific_heat, {}, "specific heat");
        size.heat_peaks = heat_peaks(curves);
    }
    Sizes all(sizes.size());
    std::ranges::transform(study.sizes, all.begin(), [](SizeStudy& size) { return &size; });
    const Point& lattice = lattice_of(*all.back());

    Verdict no_ferromagnet = rule_out_ferromagnet(lattice);
    if (!no_ferromagnet.flags) {
        cross(all, Magnitude::abs_m);
        std::ranges::for_each(study.sizes, withhold_unless_ferromagnetic);
        if (const Verdict& largest = all.back()->crossing.verdict;
            largest.flags & Flag::no_ferromagnet) {
            no_ferromagnet = largest;
        }
    }
    const bool has_order = std::ranges::any_of(
        sizes.back().points, [](const PointRecord* run) { return !run->order.estimator.empty(); });
    if (!no_ferromagnet.flags) {
        study.onset = ferromagnetic_onset(lattice);
        for (SizeStudy& size : study.sizes) {
            size.wave = Wave{};
        }
        conclude(study, all, geometry, *study.onset);
    } else if (const Verdict none = rule_out_any_order(lattice); none.flags || !has_order) {
        no_ferromagnet.advice += "; the archive lacks the order, so run the input into a new one";
        give_up(study, none.flags ? none : no_ferromagnet);
        for (SizeStudy& size : study.sizes) {
            size.susceptibility.verdict.advice =
                "a crossing and a peak of the susceptibility do not apply; see transitions.csv";
        }
    } else {
        look_for_other_order(study, all, geometry, no_ferromagnet);
    }
    test_for_first_order(study, all, geometry);
    study.lock_in = at_infinite_size(all, &SizeStudy::lock_in, 1);
    // Sizes that disagree so much are too small to be extrapolated.
    if (!study.lock_in.exceeds(6) || study.lock_in.value > study.transition.tc.value) {
        study.lock_in = {};
    }
    for (const SizeStudy& size : study.sizes) {
        study.transition.flags |= study.lock_in.known() && size.lock_in.known()
                                      ? size.curves->doubts(size.lock_in.value)
                                      : Flags();
    }
    return study;
}

}  // namespace annni::analysis
