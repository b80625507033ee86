#include "annni/analysis/analyze.hpp"

#include "analysis/lifshitz/lifshitz.hpp"
#include "analysis/scans/scans.hpp"

namespace annni {

Findings analysis::analyze(const Measurements& measurements, const std::filesystem::path& folder) {
    std::vector<PointRecord> records = group_into_points(measurements);
    TableFolder tables(folder);
    tables.fill("Autocorrelation times in sweeps (tau.csv)", records.size(),
                [&](std::size_t i) { return analyze_point(measurements, records[i]); });
    report_size_scans(measurements, records, tables);
    report_percolation_scans(records, tables);
    report_temperature_scans(measurements, records, tables);
    report_lifshitz_points(measurements, records, tables);
    return tables.finish();
}

Findings analyze(const Collection& collection, const std::filesystem::path& folder) {
    return analysis::analyze(
        {.jobs = collection.jobs(),
         .summary = [&](std::size_t job) { return collection.summary(job); },
         .series = [&](std::size_t job) { return collection.series(job); },
         .block_sums = [&](std::size_t job) { return collection.block_sums(job); },
         .packed_spins = [&](std::size_t job) { return collection.packed_spins(job); }},
        folder);
}

}  // namespace annni
