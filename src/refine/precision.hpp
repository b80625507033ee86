#pragma once

#include <string>
#include <vector>

#include "refine/round.hpp"

namespace annni::refine {

/// Jobs that an estimate rests on.
struct Source {
    const MeasuredPoint* measured = nullptr;
    /// What one of their samples tells, relative to one at the best place.
    double weight = 1;
    JobFilter filter;
};

/// An estimate whose error has a target.
struct Goal {
    /// Names its point or scan, in this round and the next.
    std::string subject;
    const ErrorTarget* target = nullptr;
    Estimate estimate;
    /// For each lattice that it rests on.
    std::vector<std::vector<Source>> sources;
    /// Where a new run would tell most, if the estimate comes from reweighting.
    std::optional<double> best_temperature;
    /// Whether it is the result of a fit over sizes.
    bool is_fit = false;
    /// Any flags of that fit which say that its sizes are too small.
    std::string size_flags;
};

enum class Progress { reached, under_way, noise_remains, error_stays };

/// Asks for the sampling that should bring the error below its target, or tells the user why none
/// would.
Progress pursue(const Goal& goal, Round& round);

/// The sources of one lattice on which more sampling is well spent.
std::vector<Source> best_sources(const std::vector<Source>& sources);

/// The flags of a scan's row that only larger sizes clear, joined by commas.
std::string size_flags_of(const TableRow& row);

/// What helps a scan whose sizes are too small.
inline constexpr const char* larger_sizes =
    "larger sizes would help: add them to the input, or allow them with --max-size";

}  // namespace annni::refine
