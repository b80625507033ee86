#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "annni/model/bit_field.hpp"
#include "annni/model/model.hpp"
#include "annni/support/state.hpp"

namespace annni {

/// A set bit is a spin of +1.
using Spins = BitField;

/// All up, or for a modulated model up, up, down, down along x.
Spins ground_state(Model model, Shape shape);

Sample measure(const Spins& spins, int threads = 1);

/// The Sample of a state with this many up spins and antiparallel pairs.
constexpr Sample sample_from_counts(Shape shape, std::int64_t up, std::int64_t unlike_nearest,
                                    std::int64_t unlike_axial) {
    const std::int64_t sites = shape.sites();
    return {.nearest = static_cast<std::int32_t>(shape.dimension() * sites - 2 * unlike_nearest),
            .axial = static_cast<std::int32_t>(sites - 2 * unlike_axial),
            .magnetisation = static_cast<std::int32_t>(2 * up - sites)};
}

/// Without the padding of rows: site x + lx · row is bit `site % 8` of byte `site / 8`.
std::vector<std::uint8_t> pack(const Spins& spins);
/// Throws StateError if the bytes are too few or too many for the shape.
Spins unpack(Shape shape, std::span<const std::uint8_t> bytes);
/// Saves or restores the packed form.
void transfer_bits(StateIo& io, BitField& bits);

}  // namespace annni
