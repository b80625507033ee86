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

/// From traces of the transfer matrix, for a ring or a two-dimensional torus of any length L_y.
/// The cost grows as 8^L_x. Throws InputError for a shape that is not allowed or beyond memory.
TorusAverages solve_torus(Model model, Shape shape);

}  // namespace annni
