#pragma once

#include "annni/model/model.hpp"

namespace annni {

// What the Bethe lattice needs to know about its chains.

enum class ChainBonds { jcs, ph };

double lowest_chain_temperature(double kappa);

/// Σ γ(r) over all integers r.
double mean_chain_cluster(Model model, ChainBonds rule);

/// The maximum of χ(k) = Σ ⟨s_0 s_r⟩ cos kr.
struct ChainPeak {
    double wavevector = 0;
    double susceptibility = 0;
    /// Has the sign of Σ r² ⟨s_0 s_r⟩, so it turns negative when the maximum leaves k = 0.
    double stiffness = 0;
};

ChainPeak chain_peak(Model model);

}  // namespace annni
