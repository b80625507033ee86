#pragma once

#include <cmath>
#include <cstdint>

#include "annni/model/shape.hpp"

namespace annni {

/// One measurement of the axial order, from A(k) = Σ s e^(ikx) over all sites.
struct Modulation {
    std::int32_t antiphase_cos = 0;   ///< Re A(π/2)
    std::int32_t antiphase_sin = 0;   ///< Im A(π/2)
    std::int32_t peak_mode = 0;       ///< the n in 0…L_x/2 at which |A(2πn/L_x)| is largest
    std::int32_t peak_amplitude = 0;  ///< that |A|, rounded

    bool operator==(const Modulation&) const = default;
};

/// √2 |A(π/2)| / N, which is 1 in the ground state at κ > ½.
inline double antiphase(Modulation modulation, Shape shape) {
    const double real = modulation.antiphase_cos;
    const double imaginary = modulation.antiphase_sin;
    return std::sqrt(2 * (real * real + imaginary * imaginary)) / shape.sites();
}

/// The number of distinct wave vectors k = 2πn/L_x.
constexpr int axial_modes(Shape shape) {
    return shape.lx / 2 + 1;
}

}  // namespace annni
