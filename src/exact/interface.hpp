#pragma once

namespace annni {

/// The temperature at which a straight interface costs no free energy, the root of
/// sinh 2β(1−2κ) · sinh 2β = 1. It is T_c at κ = 0, and close to it for any κ < ½.
double interface_temperature(double kappa);

}  // namespace annni
