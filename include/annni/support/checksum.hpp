#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace annni {

/// XXH3, 64 bits: the same on every machine and in every release.
std::uint64_t checksum(std::span<const std::byte> bytes, std::uint64_t seed = 0);

}  // namespace annni
