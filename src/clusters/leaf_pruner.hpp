#pragma once

#include "annni/clusters/bonds.hpp"

namespace annni {

/// Spares the union-find the short runs that are joined to no other run, or to only one: such a
/// leaf just follows its neighbour. At T_c they are about half of all runs, and finding them takes
/// a few operations for a whole vector of sites.
///
/// It takes first the leaves that hang from an earlier row, and then those that are left hanging
/// from a later one. Sites at the border stay, so that no pass has to wrap around the torus.
struct LeafPruner {
    /// The sites that it may take.
    BitField inner;
    /// The runs among them that have at most four sites, and no bond but along y or z.
    BitField loose;
    BitField from_earlier;
    /// With the runs that have no bond left.
    BitField from_later;
    /// The bonds that remain. A run that was taken joins the one to its left, and does no harm
    /// there.
    Bonds core;

    explicit LeafPruner(Shape shape);

    /// Whether enough sites lie off the border. It decides bits.
    static bool pays(Shape shape);

    void prune(const Bonds& bonds, int threads);
    /// Where the flips of the core's clusters go, once it has been labelled.
    BitField& core_flips() { return core.x; }
    /// Flips the core and what was taken, where a run without bonds takes the bit of `coins` at its
    /// first site. Returns the number of spins flipped.
    std::int64_t flip(const Bonds& bonds, const Word* coins, Spins& spins, int threads);
};

}  // namespace annni
