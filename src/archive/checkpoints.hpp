#pragma once

#include <array>
#include <cstddef>
#include <filesystem>
#include <span>
#include <vector>

#include "annni/simulation/job.hpp"

namespace annni {

/// The folder beside an archive that holds the states of unfinished units. A unit is named by its
/// first job, so that its files keep their names when the archive is rebuilt or merged.
class Checkpoints {
  public:
    explicit Checkpoints(const std::filesystem::path& archive);

    const std::filesystem::path& folder() const { return folder_; }
    /// The latest checkpoint of a unit, and the one before.
    std::array<std::filesystem::path, 2> files(const Job& first) const;

    /// A kill at any moment leaves the new checkpoint or the latest old one.
    void save(const Job& first, std::span<const std::byte> bytes) const;
    void remove(const Job& first) const;
    /// Removes the checkpoints of all other units, and half-written ones.
    void keep_only(const std::vector<const Job*>& firsts) const;

  private:
    std::filesystem::path folder_;
};

}  // namespace annni
