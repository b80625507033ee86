#include "exact/strip_basis.hpp"

#include <limits>

namespace annni {
namespace {

constexpr std::uint32_t unplaced = std::numeric_limits<std::uint32_t>::max();

}  // namespace

StripBasis::StripBasis(int width) : ring_{width}, places_(ring_.states() / 2, unplaced) {
    for (std::uint64_t state = 0; state < places_.size(); ++state) {
        if (places_[state] == unplaced) {
            add_orbit(state);
        }
    }
}

void StripBasis::add_orbit(std::uint64_t lowest) {
    const auto place = static_cast<std::uint32_t>(2 * orbits_.size());
    int fixing = 0;
    int flipping = 0;
    for (std::uint64_t image : {lowest, ring_.mirrored(lowest)}) {
        for (int shift = 0; shift < ring_.width; ++shift, image = ring_.rotated(image)) {
            const bool needs_flip = image >= places_.size();
            places_[needs_flip ? ring_.flipped(image) : image] = place + (needs_flip ? 1 : 0);
            fixing += image == lowest ? 1 : 0;
            flipping += image == ring_.flipped(lowest) ? 1 : 0;
        }
    }
    const int symmetries = 4 * ring_.width;
    orbits_.push_back({lowest, symmetries / (fixing + flipping), flipping > 0});
}

}  // namespace annni
