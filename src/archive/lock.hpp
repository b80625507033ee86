#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "archive/files.hpp"

namespace annni {

/// Keeps two programs from writing one archive, which MPI-IO would allow. The lock is on a file
/// beside the archive, and ends with its process however that dies.
class ArchiveLock {
  public:
    /// Every worker holds a lock too, so that one that outlives its master keeps others out.
    enum class Role { master, worker };

    /// Throws if another program is writing the archive. Creates missing folders.
    ArchiveLock(const std::filesystem::path& archive, Role role);
    ArchiveLock(const ArchiveLock&) = delete;
    ArchiveLock& operator=(const ArchiveLock&) = delete;
    ~ArchiveLock();

    /// False on a file system that has no locks.
    bool effective() const { return effective_; }
    /// Lets `annni status` turn the work that is left into time.
    void announce_threads(int threads) const;

  private:
    bool try_as_master();

    std::filesystem::path path_;
    Role role_;
    std::optional<OpenFile> file_;
    bool effective_ = true;
};

/// The program that is writing an archive now.
struct LiveRun {
    std::string host;
    int process = 0;
    /// Over all ranks; 0 until it has started.
    int threads = 0;
};

std::optional<LiveRun> live_run(const std::filesystem::path& archive);

}  // namespace annni
