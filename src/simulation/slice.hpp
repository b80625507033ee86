#pragma once

#include <utility>

#include "annni/support/units.hpp"

namespace annni {

/// The time and threads of one call of Simulation::advance(). Neither ever affects a chain.
class Slice {
  public:
    Slice(Deadline deadline, int threads) : deadline_(deadline), threads_(threads) {}

    int threads() const { return threads_; }
    /// False the first time, so that every slice makes progress.
    bool over() { return std::exchange(started_, true) && Clock::now() >= deadline_; }

  private:
    Deadline deadline_;
    int threads_;
    bool started_ = false;
};

/// How a piece of work came back.
enum class Outcome { paused, done, capped };

}  // namespace annni
