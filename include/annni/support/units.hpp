#pragma once

#include <chrono>
#include <compare>
#include <cstdint>

namespace annni {

/// A number that mixes only with others of its own kind.
template <class Kind, class Number>
struct Quantity {
    Number value = 0;

    constexpr Quantity() = default;
    constexpr explicit Quantity(Number number) : value(number) {}

    constexpr Quantity& operator+=(Quantity other) {
        value += other.value;
        return *this;
    }
    friend constexpr Quantity operator+(Quantity a, Quantity b) { return a += b; }
    friend constexpr Quantity operator-(Quantity a, Quantity b) {
        return Quantity(a.value - b.value);
    }
    friend constexpr Quantity operator*(Number factor, Quantity q) {
        return Quantity(factor * q.value);
    }
    constexpr auto operator<=>(const Quantity&) const = default;
};

/// Moves of an update: clusters, closed worms, or passes over the lattice.
using Steps = Quantity<struct StepsKind, std::int64_t>;
/// N spins considered.
using Sweeps = Quantity<struct SweepsKind, double>;
/// A number of measurements.
using Samples = Quantity<struct SamplesKind, std::int64_t>;

using Seconds = std::chrono::duration<double>;
using Clock = std::chrono::steady_clock;
using Deadline = Clock::time_point;

}  // namespace annni
