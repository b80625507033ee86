#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "annni/model/model.hpp"

namespace annni {

/// A function of the distance r between two sites of the infinite chain.
struct PairFunction {
    /// At the distances that were asked for.
    std::vector<double> values;
    /// Its envelope decays as e^(−r/length).
    double length = 0;
    /// Over all integers r: χ of the correlation, or the mean cluster size.
    double sum = 0;
};

struct ChainSolution {
    PairFunction correlation;  ///< ⟨s_0 s_r⟩
    PairFunction jcs;          ///< the probability γ(r) that JCS bonds connect the two sites
    PairFunction ph;           ///< likewise for PH bonds
};

/// Throws InputError below T = (1 + 2|κ|)/300, where ξ can reach 1e260.
void require_solvable_chain(Model model);

/// Throws InputError for a negative distance.
ChainSolution solve_chain(Model model, std::span<const std::int64_t> distances);

}  // namespace annni
