#pragma once

#include <filesystem>
#include <vector>

#include "archive/archive_file.hpp"
#include "archive/prepare.hpp"

namespace annni {

/// The jobs of an archive together with those of an input.
struct Reconciled {
    /// Ordered by identity().
    std::vector<Entry> entries;
    /// For each entry, whether the input names it.
    std::vector<bool> requested;
    /// Whether the input adds jobs, or raises the sampling or max_sweeps of some.
    bool extended = false;
};

/// Throws InputError if the input changes anything else about a stored job.
Reconciled reconcile(std::vector<Entry> stored, const Request& request, const Notify& notify);

}  // namespace annni
