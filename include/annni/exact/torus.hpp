#pragma once

#include "annni/model/model.hpp"
#include "annni/model/shape.hpp"

namespace annni {

/// Exact averages per site on a finite lattice.
struct TorusAverages {
    double energy = 0;
    double specific_heat = 0;
    double m2 = 0;
    double binder = 0;
};

/// Throws InputError unless solve_torus() can treat this shape on this machine.
void require_solvable_torus(Shape shape);

/// From traces of the transfer matrix, for a ring or a two-dimensional torus. The time grows as
/// 8^L_x, and only as the logarithm of L_y.
TorusAverages solve_torus(Model model, Shape shape);

}  // namespace annni
