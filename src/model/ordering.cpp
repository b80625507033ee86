#include "annni/model/ordering.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "annni/model/modulation.hpp"
#include "annni/model/walls.hpp"
#include "annni/model/wave_meter.hpp"

namespace annni {
namespace {

/// Energies and J(k) that differ by less are equal but for rounding.
constexpr double rounding = 1e-9;

/// Each wave as a group of its own.
std::vector<WaveGroup> single_waves(Shape shape) {
    std::vector<WaveGroup> groups;
    for (std::int32_t number = 0; number < shape.sites(); ++number) {
        if (const Wave wave = numbered_wave(number, shape); wave_number(wave, shape) == number) {
            groups.push_back({wave});
        }
    }
    return groups;
}

/// A maximum just beside 0 or π can hide between the waves of a lattice.
bool curves_down(const Hamiltonian& hamiltonian, std::array<double, 3> k, int dimension) {
    constexpr double step = 1e-3;
    const double top = coupling_at(hamiltonian, k);
    const auto directions = static_cast<int>(std::lround(std::pow(3, dimension)));
    for (int code = 0; code < directions; ++code) {
        std::array beside = k;
        for (int axis = 0, digits = code; axis < dimension; ++axis, digits /= 3) {
            beside[axis] += step * (digits % 3 - 1);
        }
        if (beside != k && coupling_at(hamiltonian, beside) > top + 1e-3 * rounding) {
            return false;
        }
    }
    return true;
}

Ordering find_ordering(const Hamiltonian& on_torus, int dimension) {
    constexpr int side = 24;
    const Shape shape = {side, dimension > 1 ? side : 1, dimension > 2 ? side : 1};
    const std::vector<WaveGroup> waves = single_waves(shape);
    std::vector<double> couplings(waves.size());
    std::ranges::transform(waves, couplings.begin(), [&](const WaveGroup& one) {
        return coupling_at(on_torus, wave_vector(one.front(), shape));
    });
    const double top = std::ranges::max(couplings);
    const Spins pattern = best_pattern(on_torus, shape);
    WaveMeter meter(shape);
    const std::span powers = meter.powers(pattern, waves);

    Ordering ordering{.shape = shape};
    for (std::size_t i = 0; i < waves.size(); ++i) {
        if (couplings[i] > top - rounding) {
            ordering.highest.push_back(waves[i].front());
        }
        if (powers[i] > 1) {
            ordering.pattern.push_back(waves[i].front());
        }
    }
    ordering.commensurate = std::ranges::all_of(ordering.highest, [&](Wave wave) {
        return std::ranges::all_of(wave, [](int n) { return 2 * n % side == 0; }) &&
               curves_down(on_torus, wave_vector(wave, shape), dimension);
    });
    if (ordering.pattern == std::vector{Wave{}}) {
        const std::array tensions = wall_tensions(on_torus, shape);
        ordering.uniform_ground_state =
            *std::min_element(tensions.begin(), tensions.begin() + dimension) > rounding;
    }
    return ordering;
}

/// The groups nearest to the highest waves and to those of the pattern.
std::set<WaveGroup> expected_groups(const Ordering& ordering, const WaveSymmetry& symmetry,
                                    Shape shape) {
    std::set<WaveGroup> groups;
    for (const std::vector<Wave>& waves : {ordering.highest, ordering.pattern}) {
        for (const Wave& wave : waves) {
            groups.insert(symmetry.group_of(nearest_wave(wave, ordering.shape, shape)));
        }
    }
    return groups;
}

std::vector<WaveGroup> waves_with_zero(const Hamiltonian& hamiltonian, Shape shape) {
    if (std::ranges::all_of(hamiltonian.classes, [](auto& one) { return one.j >= 0; })) {
        return {{Wave{}}};
    }
    const Ordering ordering = ordering_of(hamiltonian, shape.dimension());
    const bool fits = ordering.commensurate && std::ranges::all_of(ordering.highest, [&](Wave k) {
                          return same_wave_vector(k, ordering.shape,
                                                  nearest_wave(k, ordering.shape, shape), shape);
                      });
    const WaveSymmetry symmetry(hamiltonian, shape);
    // A maximum that has only just left k = 0 may have done so along any axis that symmetry allows.
    const bool axial = along_x(std::array{ordering.highest, ordering.pattern}) &&
                       symmetry.group_of({1, 0, 0}).size() == 1;
    if (!fits && axial) {
        return axial_waves(shape);
    }
    const std::set<WaveGroup> expected = expected_groups(ordering, symmetry, shape);
    // Below three dimensions, no modulated phase lies above a ferromagnet whose walls cost energy.
    const bool ferromagnet =
        shape.dimension() < 3 && hamiltonian.field == 0 && ordering.uniform_ground_state;
    if (fits || ferromagnet) {
        return {expected.begin(), expected.end()};
    }
    // Fluctuations move an incommensurate order away from the maximum, but never to where J(k) is
    // below its mean of 0.
    std::vector<WaveGroup> groups = symmetry.all_groups();
    std::erase_if(groups, [&](const WaveGroup& group) {
        return coupling_at(hamiltonian, wave_vector(group.front(), shape)) < rounding &&
               !expected.contains(group);
    });
    return groups;
}

}  // namespace

Ordering ordering_of(const Hamiltonian& hamiltonian, int dimension) {
    thread_local std::optional<std::pair<Hamiltonian, Ordering>> last;
    const Hamiltonian on_torus = {hamiltonian.classes, hamiltonian.field};
    if (!last || last->first != on_torus || last->second.shape.dimension() != dimension) {
        last = {on_torus, find_ordering(on_torus, dimension)};
    }
    return last->second;
}

std::vector<WaveGroup> ordering_waves(const Hamiltonian& hamiltonian, Shape shape) {
    std::vector<WaveGroup> groups = waves_with_zero(hamiltonian, shape);
    if (hamiltonian.field != 0) {
        std::erase(groups, WaveGroup{Wave{}});
    }
    return groups;
}

std::vector<WaveGroup> axial_waves(Shape shape) {
    std::vector<WaveGroup> groups(axial_modes(shape));
    for (int n = 0; n < axial_modes(shape); ++n) {
        groups[n] = {{n, 0, 0}};
    }
    return groups;
}

}  // namespace annni
