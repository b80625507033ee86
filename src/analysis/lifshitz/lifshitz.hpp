#pragma once

#include "analysis/output/table_folder.hpp"
#include "analysis/point/points.hpp"

namespace annni::analysis {

/// Writes lifshitz.csv and lifshitz_by_size.csv, for each 3D model and geometry that is scanned
/// over κ and T with `structure_factor`. The Lifshitz point is where, along T_c(κ), the k² term of
/// 1/S(k) changes sign (Hornreich, Luban and Shtrikman, Phys. Rev. Lett. 35, 1678).
void report_lifshitz_points(const Measurements& measurements,
                            const std::vector<PointRecord>& records, TableFolder& folder);

}  // namespace annni::analysis
