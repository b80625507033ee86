#pragma once

// Which orders a Hamiltonian allows. Order sets in near the maxima of J(k), and ends in the best
// periodic pattern.

#include "annni/model/waves.hpp"

namespace annni {

/// What holds for a large torus of one dimension.
struct Ordering {
    /// The lattice that the waves below belong to.
    Shape shape;
    /// Where J(k) is highest.
    std::vector<Wave> highest;
    /// Whether those are 0 or π along every axis, and J(k) curves down around each.
    bool commensurate = false;
    /// The waves of the best pattern.
    std::vector<Wave> pattern;
    /// Whether that is uniform, and no wall in it is free.
    bool uniform_ground_state = false;

    /// Whether the paramagnet leans towards a ferromagnet.
    bool favours_ferromagnet() const { return commensurate && highest == std::vector{Wave{}}; }
};

/// Each thread remembers its last answer, since the jobs of a scan ask for the same.
Ordering ordering_of(const Hamiltonian& hamiltonian, int dimension);

/// The waves over which a sample's order is the largest amplitude. In a field, k = 0 is not among
/// them, and there may be none.
std::vector<WaveGroup> ordering_waves(const Hamiltonian& hamiltonian, Shape shape);

/// Each k from 0 to π along x, as a group of its own.
std::vector<WaveGroup> axial_waves(Shape shape);

}  // namespace annni
