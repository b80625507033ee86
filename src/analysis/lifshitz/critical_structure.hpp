#pragma once

#include <span>

#include "analysis/lifshitz/trials.hpp"
#include "analysis/scans/scans.hpp"

namespace annni::analysis {

/// S(k) along x at one point: its peak, and the fit T/S = k0 + k2 q + k4 q² at small k, where
/// q = 4 sin²(k/2) is the lattice's k².
struct AxialStructure {
    const PointRecord* record = nullptr;
    /// ln(S / L^(2 − η)) at the peak.
    Trials scaled_peak;
    /// Whether the peak lies within the range of the fit.
    bool long_wave = false;
    /// Empty if the lattice is too short for the fit.
    Trials k2;
    Trials k4;

    /// From the point's jobs with `structure_factor`, of which there must be one.
    AxialStructure(const Measurements& measurements, const PointRecord& source, int blocks);
};

/// One size at one κ, ascending in temperature.
using StructureScan = std::vector<AxialStructure>;

/// The same quantities at T_c. Those that are missing are empty, and the verdict says why.
struct CriticalStructure {
    Trials tc;
    Trials k2;
    Trials k4;
    bool long_wave = false;
    Verdict verdict;
};

/// Takes T_c from the crossing of two sizes' scaled peaks, and the rest from the larger size.
///
/// Near a Lifshitz point the cumulants are no guide to T_c: the correlations along x grow only
/// like √L, and the order is spread over several wave vectors. The peak of S(k) grows like
/// L^(2 − η) at T_c whichever order sets in, faster below and more slowly above.
CriticalStructure at_crossing(const StructureScan& smaller, const StructureScan& larger);

}  // namespace annni::analysis
