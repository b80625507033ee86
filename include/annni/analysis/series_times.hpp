#pragma once

#include <iosfwd>
#include <vector>

namespace annni {

/// Writes a CSV header and one row: the autocorrelation times of a series, in samples, with the
/// estimators and flags of tau.csv. Explains each flag on `messages`.
void write_series_times(std::vector<double> series, std::ostream& table, std::ostream& messages);

}  // namespace annni
