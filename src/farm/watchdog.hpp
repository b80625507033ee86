#pragma once

#include <functional>
#include <optional>
#include <string>

#include "annni/support/units.hpp"
#include "archive/lock.hpp"
#include "farm/communicator.hpp"

namespace annni {

/// MPI does not tell a rank that another has died, and a plain srun leaves it waiting for ever. So
/// each rank watches the lock of the next. But file systems lose locks too, so a rank counts as
/// dead only if its lock has gone, it does not answer, and the watcher's own lock is still there.
class Watchdog {
  public:
    /// `save` writes this rank's checkpoints, and does not throw.
    Watchdog(Communicator& world, const std::filesystem::path& archive, const ArchiveLock& lock,
             std::function<void()> save);

    /// Answers the other ranks, and looks at the next if that is due.
    void step();
    /// Saves, lets all ranks that can be reached do so, and ends them.
    [[noreturn]] void give_up(const std::string& cause);

  private:
    void answer(int rank, Alarm alarm);
    void look();
    /// Returns once so many ranks have said that they have saved, or when time is up.
    void wait_for_saves(int ranks, Seconds patience);
    bool try_to_send(int rank, Alarm::Kind kind);

    Communicator& world_;
    const ArchiveLock& lock_;
    std::function<void()> save_;
    int next_;
    LockProbe own_lock_;
    LockProbe next_lock_;

    Clock::time_point last_look_ = Clock::now();
    /// A lock that never shows, as on another machine that keeps its locks to itself, says nothing.
    bool next_lock_seen_;
    /// While the next rank has not answered.
    std::optional<int> looks_since_asking_;
};

}  // namespace annni
