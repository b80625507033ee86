#include "analysis/scans/modulated.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "analysis/scans/ferromagnet.hpp"
#include "annni/model/ordering.hpp"

namespace annni::analysis {
namespace {

/// A wave on a torus with equal sides, which has all the symmetry of the model.
struct WaveOfModel {
    Shape cube;
    Wave wave;
    WaveSymmetry symmetry;

    WaveOfModel(const Point& lattice, Wave on_lattice)
        : cube(cube_holding(lattice.shape, on_lattice)),
          wave(nearest_wave(on_lattice, lattice.shape, cube)),
          symmetry({lattice.hamiltonian().classes}, cube) {}

    static Shape cube_holding(Shape shape, Wave wave) {
        const auto period = [](int n, int side) { return side / std::gcd(n, side); };
        const int side =
            2 * std::lcm(period(wave[0], shape.lx),
                         std::lcm(period(wave[1], shape.ly), period(wave[2], shape.lz)));
        return {side, shape.ly > 1 ? side : 1, shape.lz > 1 ? side : 1};
    }
    int period() const { return cube.lx / 2; }
};

/// How far the peak of S(k) lies from the wave, in spacings of k, by the runs near a temperature.
std::array<Estimate, 3> detuning_near(const ThermalCurves& curves, Wave wave, double temperature) {
    std::array<Estimate, 3> mean;
    const Segment* segment = curves.segment_at(temperature);
    if (segment == nullptr) {
        return mean;
    }
    for (int axis = 0; axis < 3; ++axis) {
        double weights = 0;
        double sum = 0;
        for (const PointRecord* run : segment->runs_near(temperature)) {
            if (const Estimate one = run->order.detuning[axis];
                run->order.wave == wave && one.known()) {
                weights += 1 / (one.error * one.error);
                sum += one.value / (one.error * one.error);
            }
        }
        mean[axis] = {sum / weights, 1 / std::sqrt(weights)};
    }
    return mean;
}

bool is_ground_state_wave(const Point& lattice, Wave wave) {
    const Ordering ordering = ordering_of(lattice.hamiltonian(), lattice.shape.dimension());
    return std::ranges::any_of(
        ordering.pattern, [&](Wave one) { return same_order(lattice, wave, ordering.shape, one); });
}

/// Where J(k) is highest, if symmetry holds the order there.
std::optional<std::array<double, 3>> pinned_wave_vector(const Point& lattice) {
    const Ordering ordering = ordering_of(lattice.hamiltonian(), lattice.shape.dimension());
    const WaveSymmetry symmetry({lattice.hamiltonian().classes}, ordering.shape);
    const auto is_corner = [&](Wave wave) {
        return symmetry.pins(wave) &&
               standard_form({2 * wave[0], 2 * wave[1], 2 * wave[2]}, ordering.shape) != Wave{};
    };
    if (ordering.commensurate || std::ranges::all_of(ordering.highest, is_corner)) {
        return wave_vector(ordering.highest.back(), ordering.shape);
    }
    return std::nullopt;
}

}  // namespace

bool same_order(const Point& lattice, Wave wave, Shape other_shape, Wave other) {
    const WaveOfModel own(lattice, wave);
    return std::ranges::any_of(own.symmetry.group_of(own.wave), [&](Wave image) {
        return same_wave_vector(image, own.cube, other, other_shape);
    });
}

Onset modulated_onset(const Point& lattice, Wave wave) {
    Onset onset{.magnitude = Magnitude::order, .wave = wave, .shape = lattice.shape};
    const WaveOfModel own(lattice, wave);
    if (own.symmetry.group_of(own.wave).size() > 1) {
        return onset;  // exponents can vary with the couplings, as they do for stripes in 2D
    }
    if (own.period() == 2) {
        const IsingClass ising = ising_class(lattice);
        onset.universality = "ising";
        onset.nu = ising.nu;
        onset.omega = ising.omega;
    } else if (own.period() > 3 && lattice.shape.dimension() == 3) {
        // One complex amplitude. Only a period of 3 locks its phase at the transition already.
        onset.universality = "xy";
        onset.nu = 0.672;
        onset.omega = 0.79;
    }
    return onset;
}

bool may_float(const Point& lattice, Wave wave) {
    const WaveOfModel own(lattice, wave);
    return lattice.shape.dimension() == 2 && !own.symmetry.pins(own.wave) &&
           !pinned_wave_vector(lattice);
}

std::string sizes_that_fit(const ThermalCurves& curves, Wave wave, double temperature) {
    const Point& lattice = *curves.points.front()->point;
    const Shape shape = lattice.shape;
    const std::array sides = {shape.lx, shape.ly, shape.lz};
    const std::array detuning = detuning_near(curves, wave, temperature);
    const std::optional pinned = pinned_wave_vector(lattice);
    // Stripes can lie along any axis, so each side has to hold the period of any.
    const double pinned_turns = pinned ? std::ranges::max(*pinned) / (2 * std::numbers::pi) : 0;
    // The lattice whose x side is `size`, and how far it misses the peak, in its spacings of k.
    const auto scaled = [&](int size, int axis) { return 1.0 * size * sides[axis] / shape.lx; };
    const auto miss = [&](int size) {
        double worst = 0;
        for (int axis = 0; axis < shape.dimension(); ++axis) {
            const double n = wave[axis] + (detuning[axis].known() ? detuning[axis].value : 0);
            const double per_site = pinned_turns > 0 ? pinned_turns : n / sides[axis];
            const double side = scaled(size, axis);
            worst = std::max({worst, side == std::round(side) ? 0.0 : 1.0,
                              std::abs(std::remainder(side * per_site, 1))});
        }
        return worst;
    };
    // The shortest period whose multiples stay near the peak up to the present size, or to three.
    constexpr double tolerable_miss = 0.12;
    const auto multiples = [&](int period) {
        return std::max(3, (shape.lx + period / 2) / period);
    };
    int period = 2;
    while (period < 4 * shape.lx && multiples(period) * miss(period) > tolerable_miss) {
        ++period;
    }
    period = period < 4 * shape.lx ? period : shape.lx;

    const Geometry geometry(shape);
    std::vector<std::string> names;
    const int most = multiples(period);
    for (const int share : {(most + 2) / 3, (2 * most + 2) / 3, most}) {
        names.push_back(lattice_name(geometry, share * period));
    }
    return fmt::format("{} {}", geometry.equal_sides() ? "L =" : "shape", fmt::join(names, ", "));
}

double detuning_shift(const ThermalCurves& curves, Wave wave, double temperature) {
    constexpr double farthest = 0.25;
    if (const WaveOfModel own(*curves.points.front()->point, wave); own.symmetry.pins(own.wave)) {
        return 0;
    }
    const std::array detuning = detuning_near(curves, wave, temperature);
    if (std::ranges::none_of(detuning, &Estimate::known)) {
        return unknown;
    }
    double square = 0;
    for (const Estimate along : detuning) {
        square += along.known()
                      ? std::max(0.0, along.value * along.value - along.error * along.error)
                      : 0;
    }
    if (square == 0 || square > farthest * farthest) {
        return square == 0 ? 0 : HUGE_VAL;
    }
    // 1/S(k) is too high by the share (2π ξ/L × detuning)², as it would be at a higher T. Without
    // probes, ξ/L is taken as that of the 2D Ising model, which is on the high side.
    const Segment& segment = *curves.segment_at(temperature);
    const double measured = segment.length_over_size(wave)(temperature).front();
    const double excess =
        square * std::pow(2 * std::numbers::pi * (measured > 0 ? measured : 0.9), 2);
    const NoisyCurve strength = segment.curve(&Moments::mean_square, Magnitude::order);
    return excess * strength(temperature).front() /
           std::abs(derivative(strength, segment.small_step())(temperature).front());
}

Estimate lock_in_temperature(const ThermalCurves& curves) {
    // Below this, a change of the strongest wave is only the drift of a paramagnet's broad peak.
    // A paramagnet has an order of a few times 1/√N.
    const double least_order = std::max(0.4, 6 / std::sqrt(curves.shape().sites()));
    const std::optional<Wave> locked = curves.points.front()->order.wave;
    const auto after = std::ranges::find_if(curves.points, [&](const PointRecord* run) {
        return run->order.wave != locked &&
               !(run->order.wave && is_ground_state_wave(*run->point, *run->order.wave));
    });
    if (!locked || after == curves.points.end()) {
        return {};
    }
    const PointRecord& cold = *after[-1];
    const PointRecord& hot = **after;
    if (!hot.order.wave || !(cold.order.mean > least_order) ||
        !(hot.order.mean > least_order / 2) || !is_ground_state_wave(*cold.point, *locked)) {
        return {};
    }
    const double low = cold.point->temperature;
    const double high = hot.point->temperature;
    if (const Segment* segment = curves.segment_at(low); segment->covers(high)) {
        const Estimate crossing =
            jackknife(find_zero(difference(segment->power(cold.order.wave.value_or(*locked)),
                                           segment->power(*hot.order.wave)),
                                low, high, segment->small_step()));
        if (crossing.known()) {
            return crossing;
        }
    }
    return low < high ? Estimate{(low + high) / 2, (high - low) / 2} : Estimate{};
}

}  // namespace annni::analysis
