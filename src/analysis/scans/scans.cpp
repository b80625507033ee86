#include "analysis/scans/scans.hpp"

#include <fmt/format.h>

#include "simulation/parameters/parameter.hpp"

namespace annni::analysis {

Geometry::Geometry(Shape shape) : dimension(shape.dimension()) {
    if (dimension >= 2) {
        aspect = 1.0 * shape.ly / shape.lx;
    }
    if (dimension == 3) {
        aspect_z = 1.0 * shape.lz / shape.lx;
    }
}

int Geometry::shortest_side(int size) const {
    return static_cast<int>(
        std::lround(size * std::min({1.0, aspect.value_or(1), aspect_z.value_or(1)})));
}

ScanKey::ScanKey(const Point& point, std::optional<double> temperature, bool keep_chain)
    : shared(scan_key(point, {"temperature"}, keep_chain)), geometry(point.shape) {
    shared.temperature = temperature.value_or(shared.temperature);
    shared.shape = {2, std::min(point.shape.ly, 2), std::min(point.shape.lz, 2)};
}

Row ScanKey::fields() const {
    return Row(geometry.dimension, geometry.aspect, geometry.aspect_z, parameter_fields(shared));
}

std::string describe(const ScanKey& key) {
    const Geometry& geometry = key.geometry;
    std::string text = fmt::format("{}D", geometry.dimension);
    if (!geometry.equal_sides()) {
        text += fmt::format(", aspect {:.4g}", geometry.aspect.value_or(1));
        text += geometry.aspect_z ? fmt::format(" and {:.4g}", *geometry.aspect_z) : "";
    }
    return text + describe_added(key.shared);
}

std::string mention(std::string_view name, std::optional<double> value) {
    return value ? fmt::format(", {} {}", name, *value) : "";
}

Verdict& Verdict::operator|=(const Verdict& other) {
    flags |= other.flags;
    if (advice.find(other.advice) == std::string::npos) {
        advice += (advice.empty() ? "" : "; ") + other.advice;
    }
    return *this;
}

std::string lattice_name(const Geometry& geometry, int size) {
    std::string text = std::to_string(size);
    for (const std::optional<double> aspect : {geometry.aspect, geometry.aspect_z}) {
        text += aspect && !geometry.equal_sides() ? fmt::format("x{:.0f}", size * *aspect) : "";
    }
    return text;
}

std::string advise_more_sizes(const Geometry& geometry, int largest_size, std::size_t sizes) {
    return fmt::format(
        "{}add {} {}{}", sizes < min_sizes ? "scan three sizes or more; " : "",
        geometry.equal_sides() ? "L =" : "shape", lattice_name(geometry, 2 * largest_size),
        sizes + 1 < min_sizes ? " and " + lattice_name(geometry, 3 * largest_size) : "");
}

}  // namespace annni::analysis
