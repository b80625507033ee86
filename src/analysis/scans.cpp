#include "analysis/scans.hpp"

#include <fmt/format.h>

namespace annni::analysis {

Geometry::Geometry(Shape shape) : dimension(shape.dimension()) {
    if (dimension >= 2) {
        aspect = 1.0 * shape.ly / shape.lx;
    }
    if (dimension == 3) {
        aspect_z = 1.0 * shape.lz / shape.lx;
    }
}

std::string describe(const Geometry& geometry) {
    std::string text = fmt::format("{}D", geometry.dimension);
    if (geometry.aspect.value_or(1) != 1 || geometry.aspect_z.value_or(1) != 1) {
        text += fmt::format(", aspect {:.4g}", geometry.aspect.value_or(1));
        text += geometry.aspect_z ? fmt::format(" and {:.4g}", *geometry.aspect_z) : "";
    }
    return text;
}

std::string mention(std::string_view name, std::optional<double> value) {
    return value ? fmt::format(", {} {}", name, *value) : "";
}

std::string advise_more_sizes(int largest_size) {
    return fmt::format("scan three sizes or more; add L = {}", 2 * largest_size);
}

}  // namespace annni::analysis
