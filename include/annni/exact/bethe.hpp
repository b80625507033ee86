#pragma once

#include <optional>

namespace annni {

// On the Bethe lattice each site lies on one axial chain, and has connectivity − 2 further
// neighbours on as many other chains. Both functions throw InputError for a connectivity below 3.

struct BetheTransitions {
    /// Where the paramagnet ends.
    double tc = 0;
    /// Of the order that sets in there, in radians per site: 0 for the ferromagnet.
    double wavevector = 0;
    /// Where the clusters start to percolate in the paramagnet. Well beyond κ = ½, JCS ones never
    /// do.
    std::optional<double> tp_jcs;
    std::optional<double> tp_ph;
};

BetheTransitions solve_bethe(double kappa, int connectivity);

/// κ_L, beyond which the order that sets in at T_c is modulated.
double bethe_lifshitz_kappa(int connectivity);

}  // namespace annni
