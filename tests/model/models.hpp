#pragma once

#include "annni/model/couplings.hpp"

namespace annni::testing {

inline Hamiltonian named(std::string_view name, double kappa, int dimension = 2, double field = 0) {
    return hamiltonian_of(named_model(name, dimension), kappa, field);
}

inline Hamiltonian square_antiferromagnet(double field) {
    return hamiltonian_of({{{1, 0, 0}, -1}, {{0, 1, 0}, -1}}, 0, field);
}

}  // namespace annni::testing
