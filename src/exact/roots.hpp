#pragma once

#include <functional>

namespace annni {

/// A function's value at one argument.
struct Probe {
    double x = 0;
    double value = 0;
};

/// The zero of `function` between two probes of opposite sign, to a relative `tolerance`.
double find_root(const std::function<double(double)>& function, Probe lower, Probe upper,
                 double tolerance);

/// The temperature at which a straight interface costs no free energy, the root of
/// sinh 2β(1−2κ) · sinh 2β = 1. It is T_c at κ = 0, and close to it for any κ < ½.
double interface_temperature(double kappa);

}  // namespace annni
