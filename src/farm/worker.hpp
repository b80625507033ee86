#pragma once

#include <optional>

#include "farm/post.hpp"
#include "farm/workload.hpp"

namespace annni {

/// Every rank's side of the conversation with the master, rank 0's included.
class Worker {
  public:
    Worker(Post& post, ArchiveWriter& writer, Resources resources, Seconds checkpoint_every);

    /// Takes orders, computes for one slice, and reports. False if there was nothing to do.
    bool step();
    bool dismissed() const { return dismissed_; }

  private:
    void obey(const Order& order);
    bool report_if_due();
    void send_report();
    /// Turns what `action` throws into a stop of all ranks, and the end of this one's writing.
    template <class Action>
    void guard(Action action);

    Post& post_;
    Report report_;
    Workload workload_;
    std::optional<Clock::time_point> last_progress_;

    bool awaiting_work_ = false;
    bool no_more_work_ = false;
    bool stopping_ = false;
    bool done_ = false;
    bool dismissed_ = false;
};

}  // namespace annni
