#include "annni/model/shape.hpp"

#include <fmt/format.h>

namespace annni {

std::optional<std::string> shape_problem(Shape shape) {
    const auto too_short = [](char axis, int side, int least) {
        return fmt::format(
            "a side of {} along {} is too short for all neighbours to be distinct sites; "
            "use at least {}",
            side, axis, least);
    };
    if (shape.lx < min_axial_side) {
        return too_short('x', shape.lx, min_axial_side);
    }
    if (shape.ly < min_other_side && (shape.ly != 1 || shape.lz != 1)) {
        return too_short('y', shape.ly, min_other_side);
    }
    if (shape.lz < min_other_side && shape.lz != 1) {
        return too_short('z', shape.lz, min_other_side);
    }
    if (1.0 * shape.lx * shape.ly * shape.lz > max_sites) {
        return fmt::format("{} has more than the limit of {} sites; use a smaller lattice",
                           to_string(shape), max_sites);
    }
    return std::nullopt;
}

std::string to_string(Shape shape) {
    switch (shape.dimension()) {
        case 1:
            return fmt::format("{}", shape.lx);
        case 2:
            return fmt::format("{}x{}", shape.lx, shape.ly);
        default:
            return fmt::format("{}x{}x{}", shape.lx, shape.ly, shape.lz);
    }
}

}  // namespace annni
