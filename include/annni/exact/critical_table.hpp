#pragma once

namespace annni {

/// T_c of the square lattice to six decimals, interpolated in a table that `annni exact critical`
/// generated. Throws InputError unless −1 ≤ κ ≤ 0.48.
double critical_temperature(double kappa);

}  // namespace annni
