#pragma once

#include <string>
#include <vector>

#include "refine/draft.hpp"

namespace annni::refine {

/// The keys and scans of an input that has exactly these jobs. Jobs share a scan as far as their
/// values and reasons allow, and each reason stands as a comment above its scans.
std::string scans_text(const std::vector<PlannedJob>& planned);

/// As a YAML string, whatever it holds.
std::string yaml_text(std::string_view text);

}  // namespace annni::refine
