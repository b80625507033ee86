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

}  // namespace annni
