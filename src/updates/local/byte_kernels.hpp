#pragma once

#include "updates/local/byte_tiles.hpp"
#include "updates/local/flip_rules.hpp"

namespace annni {

/// Offers each site one flip. Returns the number accepted.
std::int64_t sweep_bytes(ByteTiles& tiles, const FlipBytes& rule, const StreamName& name);

/// Fills in Σ s s for as many classes as `sums` has, and Σ s.
void sum_bytes(const ByteTiles& tiles, Sums& sums);

}  // namespace annni
