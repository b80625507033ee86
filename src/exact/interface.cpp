#include "exact/interface.hpp"

#include <cmath>

#include "exact/roots.hpp"

namespace annni {

double interface_temperature(double kappa) {
    const auto excess = [kappa](double temperature) {
        return std::log(std::sinh(2 * (1 - 2 * kappa) / temperature) * std::sinh(2 / temperature));
    };
    double upper = 3 * (1 + std::abs(kappa));
    while (excess(upper / 2) < 0) {
        upper /= 2;
    }
    return find_root(excess, {upper / 2, excess(upper / 2)}, {upper, excess(upper)}, 1e-14);
}

}  // namespace annni
