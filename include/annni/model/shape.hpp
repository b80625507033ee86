#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>

namespace annni {

/// The sides of a periodic lattice. x is the axial direction, and an absent side is 1.
struct Shape {
    int lx = 1;
    int ly = 1;
    int lz = 1;

    constexpr int dimension() const { return lz > 1 ? 3 : ly > 1 ? 2 : 1; }
    constexpr std::int64_t sites() const { return std::int64_t{lx} * ly * lz; }
    /// Lines along x. Row y + ly z holds the sites (·, y, z).
    constexpr int rows() const { return ly * lz; }

    auto operator<=>(const Shape&) const = default;
};

/// Shorter sides would make two neighbours of a site the same site.
inline constexpr int min_axial_side = 5;
inline constexpr int min_other_side = 3;
/// Keeps every site index and bond sum within 32 bits.
inline constexpr std::int64_t max_sites = std::int64_t{1} << 28;

/// Why no lattice has this shape and what to do about it, or nothing if it is allowed.
std::optional<std::string> shape_problem(Shape shape);

/// As in an input: "64", "8x64" or "12x8x8".
std::string to_string(Shape shape);

}  // namespace annni
