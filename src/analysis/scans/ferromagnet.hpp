#pragma once

#include "analysis/scans/transition.hpp"

namespace annni::analysis {

/// What is known of the transition from the paramagnet to the ferromagnet, in 2D or 3D.
struct IsingClass {
    double nu = 1;
    /// The cumulant's corrections to scaling fall as L^(−ω).
    double omega = 1;
    /// No lattice has a critical cumulant as high as this.
    double ordered_binder = 0;
};

IsingClass ising_class(const Point& point);

Onset ferromagnetic_onset(const Point& point);

/// Why the model has no transition of any kind, and what to do instead. No flags if it may have
/// one.
Verdict rule_out_any_order(const Point& point);

/// Why it has none into a ferromagnet. No flags if it has one.
Verdict rule_out_ferromagnet(const Point& point);

/// The same from the samples of a point near the supposed T_c. Only ANNNI's phases are known well
/// enough to do without.
Verdict rule_out_ferromagnet(const PointRecord& record);

/// The side below which a lattice does not show that transition as an Ising one. It diverges where
/// the transition ends: for ANNNI at κ = ½ in 2D, and at the Lifshitz point in 3D.
double crossover_side(const Point& point);

/// T_c of a named model in 2D, or unknown if no table has it.
double tabulated_tc(const Point& point);

/// T_c as far as it is known without sampling: from a table, or for ANNNI between its end and κ = ½
/// from the free energy of an interface.
Estimate known_tc(const Point& point);

/// Whether two sizes of one shape and temperature both lie in the critical region.
bool in_critical_region(const Measurements& measurements, const PointRecord& smaller,
                        const PointRecord& larger);

}  // namespace annni::analysis
