#pragma once

#include <cstdint>
#include <vector>

#include "exact/ring.hpp"

namespace annni {

/// How a vector changes when all spins flip.
enum class Parity { even = 1, odd = -1 };

/// The states that rotations, the mirror and the spin flip make of one.
struct Orbit {
    /// The lowest of them.
    std::uint64_t state = 0;
    int size = 0;
    /// Whether rotations and the mirror alone can flip it. Odd vectors then vanish on it.
    bool self_conjugate = false;
};

/// The orbits of a ring. A vector of zero momentum has one independent amplitude on each.
class StripBasis {
  public:
    explicit StripBasis(int width);

    Ring ring() const { return ring_; }
    const std::vector<Orbit>& orbits() const { return orbits_; }

    /// For each state whose last bit is 0: twice the number of its orbit, plus 1 if it takes a spin
    /// flip to get there.
    const std::vector<std::uint32_t>& places() const { return places_; }
    std::uint32_t orbit_of(std::uint64_t state) const {
        return places_[state < places_.size() ? state : ring_.flipped(state)] / 2;
    }

  private:
    void add_orbit(std::uint64_t lowest);

    Ring ring_;
    std::vector<Orbit> orbits_;
    std::vector<std::uint32_t> places_;
};

}  // namespace annni
