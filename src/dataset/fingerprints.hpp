#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

namespace annni::dataset {

struct Fingerprint {
    std::uintmax_t bytes = 0;
    /// In hexadecimal.
    std::string sha256;
};

/// Every file below a folder, by its path from there.
using Fingerprints = std::map<std::string, Fingerprint>;

/// Adds the files that `known` lacks.
void add_fingerprints(const std::filesystem::path& folder, Fingerprints& known);

}  // namespace annni::dataset
