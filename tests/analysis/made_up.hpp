#pragma once

#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <map>

#include "analysis/measurements.hpp"
#include "annni/support/text.hpp"
#include "statistics/noise.hpp"

namespace annni::testing {

struct TableRow : std::map<std::string, std::string> {
    double number(const std::string& column) const {
        return at(column).empty() ? unknown : std::stod(at(column));
    }
    Estimate estimate(const std::string& column) const {
        return {number(column), number(column + "_err")};
    }
};

/// Jobs with results that the test makes up, and the tables that they give.
class MadeUp {
  public:
    struct Entry {
        Job job;
        Summary summary;
        Series series;
        BlockSums block_sums;
        std::vector<std::uint8_t> spins;
    };

    ~MadeUp() { std::filesystem::remove_all(folder); }

    /// A finished job on 100 sites, with samples 2 sweeps apart. |M| and H are independent AR(1)
    /// series with τ_int = 9.5 samples.
    Entry& add(int samples = 10'000) {
        Entry& entry = entries.emplace_back();
        entry.job = {.point = {.algorithm = "ssf", .temperature = 2, .shape = {10, 10}},
                     .seed = entries.size(),
                     .chosen = "ssf",
                     .lacks = {"order", "correlation"}};
        entry.summary = {.phase = Phase::finished,
                         .samples = Samples(samples),
                         .steps_per_sample = Steps(200),
                         .pilot_tau = Sweeps(19),
                         .equilibration_tau = Sweeps(19),
                         .tally = {.considered = 200 * samples, .attempted = 1000, .accepted = 250},
                         .ns_per_site = 5};
        const std::vector<double> bonds = noise.correlated(0.9, samples);
        for (const double value : noise.correlated(0.9, samples)) {
            entry.series.samples.push_back(
                {.nearest = static_cast<int>(1000 * bonds[entry.series.samples.size()]),
                 .magnetisation = static_cast<int>(5000 + 1000 * value)});
        }
        return entry;
    }

    Findings analyze() const {
        std::vector<Job> jobs(entries.size());
        std::ranges::transform(entries, jobs.begin(), &Entry::job);
        return analysis::analyze({.jobs = jobs,
                                  .summary = [&](auto job) { return entries[job].summary; },
                                  .series = [&](auto job) { return entries[job].series; },
                                  .block_sums = [&](auto job) { return entries[job].block_sums; },
                                  .packed_spins = [&](auto job) { return entries[job].spins; }},
                                 folder);
    }

    std::vector<TableRow> read(const std::string& table) const {
        std::ifstream file(folder / (table + ".csv"));
        std::string header;
        std::getline(file, header);
        const std::vector<std::string_view> names = split(header, ',');
        std::vector<TableRow> rows;
        for (std::string line; std::getline(file, line);) {
            TableRow& row = rows.emplace_back();
            for (const std::string_view field : split(line, ',')) {
                row.emplace(names.at(row.size()), field);
            }
        }
        return rows;
    }

    TableRow first_row(const std::string& table) const {
        analyze();
        return read(table).at(0);
    }

    Noise noise{1};
    std::vector<Entry> entries;
    std::filesystem::path folder =
        std::filesystem::temp_directory_path() / fmt::format("annni-analysis-{}", getpid());
};

}  // namespace annni::testing
