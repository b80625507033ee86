#pragma once

#include <bit>
#include <cstdint>

namespace annni {

/// One row of a strip or torus: a ring along the axial direction, whose states hold a spin per bit.
struct Ring {
    int width = 0;

    constexpr std::uint64_t states() const { return std::uint64_t{1} << width; }
    constexpr std::uint64_t flipped(std::uint64_t state) const { return state ^ (states() - 1); }
    constexpr std::uint64_t rotated(std::uint64_t state) const {
        return (state >> 1) | ((state & 1) << (width - 1));
    }
    constexpr std::uint64_t mirrored(std::uint64_t state) const {
        std::uint64_t image = 0;
        for (int site = 0; site < width; ++site) {
            image = (image << 1) | ((state >> site) & 1);
        }
        return image;
    }

    /// Σ s s′ over the sites of two states.
    constexpr int overlap(std::uint64_t a, std::uint64_t b) const {
        return width - 2 * std::popcount(a ^ b);
    }
    constexpr int magnetisation(std::uint64_t state) const { return overlap(state, 0); }
    /// The part of H within the ring.
    constexpr double energy(std::uint64_t state, double kappa) const {
        return kappa * overlap(state, rotated(rotated(state))) - overlap(state, rotated(state));
    }
};

}  // namespace annni
