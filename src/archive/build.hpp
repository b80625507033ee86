#pragma once

#include <filesystem>
#include <span>

#include "annni/archive/collection.hpp"
#include "archive/archive_file.hpp"
#include "archive/callbacks.hpp"

namespace annni {

/// Writes an archive of the entries, each ladder's side by side, with all that is stored of them.
/// It is built under another name and then takes the place of `path`, so a kill loses nothing.
/// The caller holds the lock.
void build_archive(const std::filesystem::path& path, std::span<const Entry> entries,
                   std::span<const Origin> origins, Compression compression,
                   const Interruption& interruption);

/// Removes what a killed build_archive() left behind. The caller holds the lock.
void remove_partial_archive(const std::filesystem::path& path);

}  // namespace annni
