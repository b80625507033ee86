#pragma once

// This module reads an archive's tables as a user would, and writes the input to run next.
// docs/refine.md has its rules.

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "annni/support/units.hpp"

namespace annni {

/// The largest error that is wanted in a column.
struct ErrorTarget {
    std::string column;
    /// The tables in which it is meant.
    std::vector<std::string> tables;
    double error = 0;
};

/// From "tc=5e-4" or "transitions.binder=0.001". Throws InputError with the cause and the remedy.
ErrorTarget parse_error_target(std::string_view text);

struct RefineOptions {
    std::filesystem::path archive;
    std::vector<ErrorTarget> targets;
    /// The core time that all jobs of the archive may take, those that have run included.
    std::optional<Seconds> budget;
    /// Lattices may be added up to this side along x.
    int max_size = 0;
};

struct Refinement {
    /// The next input. Empty if nothing more is needed, or nothing more would help.
    std::string input;
    /// Why that input has each of its additions.
    std::vector<std::string> additions;
    /// The estimated core time of running it.
    Seconds cost{0};
    /// The core time of the jobs so far.
    Seconds spent{0};
    /// The targets that are met.
    std::vector<std::string> reached;
    /// What was asked for and more running will not give, and what would.
    std::vector<std::string> obstacles;
    /// What is amiss, but has no bearing on the targets.
    std::vector<std::string> remarks;
};

Refinement refine_archive(const RefineOptions& options);

/// Whether a text starts as every Refinement::input does.
bool written_by_refine(std::string_view text);

}  // namespace annni
