#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "annni/model/hamiltonian.hpp"

namespace annni {

/// The wave vector k = 2π (n_x / L_x, n_y / L_y, n_z / L_z). It stands for −k too.
using Wave = std::array<int, 3>;
/// The waves that symmetry exchanges, in standard form. The first stands for them all.
using WaveGroup = std::vector<Wave>;

/// Each n lies above −L/2 and up to L/2, and of ±k it is the one with the greater leading n.
Wave standard_form(Wave wave, Shape shape);

/// In radians per site.
std::array<double, 3> wave_vector(Wave wave, Shape shape);

/// As archives store it: n_x + L_x (n_y + L_y n_z), with each n from 0 to L − 1.
std::int32_t wave_number(Wave wave, Shape shape);
Wave numbered_wave(std::int32_t number, Shape shape);

/// The same wave vector on another lattice, or the nearest that it holds.
Wave nearest_wave(Wave wave, Shape from, Shape to);
bool same_wave_vector(Wave one, Shape of_one, Wave other, Shape of_other);

/// The rotations, reflections and shears that leave the couplings and the lattice as they are.
class WaveSymmetry {
  public:
    WaveSymmetry(const Hamiltonian& hamiltonian, Shape shape);

    WaveGroup group_of(Wave wave) const;
    /// All the waves of the lattice.
    std::vector<WaveGroup> all_groups() const;
    /// Whether symmetry keeps a peak of S(k) there from moving, as at 0 and π.
    bool pins(Wave wave) const;

  private:
    using Matrix = std::array<std::array<int, 3>, 3>;

    Wave image(const Matrix& matrix, Wave wave) const;

    Shape shape_;
    std::vector<Matrix> matrices_;
};

}  // namespace annni
