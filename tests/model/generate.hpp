#pragma once

#include <random>

#include "annni/model/spins.hpp"
#include "annni/support/simd.hpp"

namespace annni::plain {

/// Sides around the lengths at which words, vectors and tiles end, odd and prime ones included.
inline Shape random_shape(std::mt19937_64& random) {
    constexpr int axial_sides[] = {5, 6, 7, 8, 13, 31, 62, 63, 64, 65, 66, 127, 128, 129, 193};
    const auto other_side = [&](int most) { return 3 + static_cast<int>(random() % (most - 2)); };
    const int lx = axial_sides[random() % std::size(axial_sides)];
    switch (random() % 5) {
        case 0:
            return {lx * other_side(20), 1, 1};
        case 1:
        case 2:
            return {lx, other_side(9), other_side(9)};
        default:
            return {lx, other_side(50), 1};
    }
}

inline BitField random_bits(Shape shape, double density, std::mt19937_64& random) {
    BitField bits(shape);
    for (int row = 0; row < shape.rows(); ++row) {
        for (int x = 0; x < shape.lx; ++x) {
            bits.set(x, row, static_cast<double>(random() >> 11) * 0x1p-53 < density);
        }
    }
    return bits;
}

inline bool bit_at(const BitField& bits, int site) {
    return bits.get(site % bits.shape().lx, site / bits.shape().lx);
}

/// A function from a site to ±1.
inline auto spin_reader(const Spins& spins) {
    return [&spins](int site) { return bit_at(spins, site) ? 1 : -1; };
}

template <class Check>
void on_every_simd_target(Check check) {
    for (const std::string& target : simd_targets()) {
        use_simd_target(target);
        check(target);
    }
    use_simd_target(simd_targets().front());
}

}  // namespace annni::plain
