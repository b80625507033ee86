#pragma once

// What the analysis can tell from a point's Hamiltonian alone.

#include "annni/simulation/job.hpp"

namespace annni::analysis {

/// The site at that offset from another, both numbered x first, or −1 beyond an open boundary.
int neighbour_site(int site, Offset offset, Shape shape, Boundaries boundaries);

/// Whether the couplings that are not 0 lead from any site of the infinite lattice to any other.
bool is_connected(const Point& point);

bool has_negative_coupling(const Point& point);

/// Whether J(k) is highest at k = 0 alone, so that the paramagnet leans towards a ferromagnet.
bool favours_ferromagnet(const Point& point);

/// Whether parallel spins are the best pattern of a large lattice, and no wall in them is free.
bool has_uniform_ground_state(const Point& point);

/// The specific heat that the best pattern gets from those single flips that cost over `energy`.
double heat_of_flips_above(const Point& point, double energy);

}  // namespace annni::analysis
