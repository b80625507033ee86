#pragma once

#include <fmt/format.h>

#include <stdexcept>

#include "annni/support/units.hpp"
#include "archive/lock.hpp"
#include "farm/post.hpp"

namespace annni {

/// MPI does not tell a rank that another has died, and a plain srun leaves it waiting for ever. So
/// each rank watches the lock of the next, provided that it could see that lock to begin with.
class Lookout {
  public:
    Lookout(const Post& post, const ArchiveLock& lock)
        : lock_(lock), next_((post.rank() + 1) % post.ranks()), in_sight_(lock.held_by(next_)) {}

    void check() {
        if (in_sight_ && Clock::now() - last_look_ >= Seconds(2)) {
            last_look_ = Clock::now();
            if (!lock_.held_by(next_)) {
                throw std::runtime_error(fmt::format(
                    "rank {} has died; the same command continues from the checkpoints", next_));
            }
        }
    }

  private:
    const ArchiveLock& lock_;
    int next_;
    bool in_sight_;
    Clock::time_point last_look_ = Clock::now();
};

}  // namespace annni
