#pragma once

#include <deque>

#include "archive/work_units.hpp"
#include "farm/mpi/communicator.hpp"
#include "farm/progress/console.hpp"

namespace annni {

/// Decides who gets which of the unfinished units. The longest go first, so that the last to finish
/// are short.
class Dispatcher {
  public:
    /// `remaining` is the time that each unit still takes.
    Dispatcher(std::span<const UnitProgress> units, std::span<const Seconds> remaining, int ranks);

    /// The first round, dealt like cards, so that each rank gets its share of the longest.
    std::vector<std::vector<std::int64_t>> deal(std::span<const int> wanted_by_rank);
    /// Fewer than wanted towards the end, so that no rank hoards what another could start.
    std::vector<std::int64_t> hand_out(int wanted, int idle_threads);

  private:
    std::int64_t take();

    std::deque<std::int64_t> rows_;
    int ranks_;
};

/// How a run ended.
struct RunOutcome {
    long jobs = 0;
    long finished_jobs = 0;
    long failed_jobs = 0;
    /// Why it stopped early, if it did: "SIGTERM" or "the time limit", say.
    std::string stop_cause;
    /// What kept a rank from saving, if anything.
    std::string fault;
    /// Reports from other ranks, and the master's time for receiving and answering them.
    long messages = 0;
    Seconds message_time{0};
};

/// Rank 0 computes like the others, and between its slices it is the master: it hands out units,
/// shows progress and ends the run.
class Master {
  public:
    Master(Communicator& world, Console& console, std::vector<UnitProgress> units, int threads,
           std::optional<Deadline> deadline);

    /// About 0.1 s of work, after which the time limit and signals get their turn.
    static constexpr int max_reports_per_step = 2000;

    /// Answers reports that have come. False if there were none.
    bool step();
    const RunOutcome& outcome() const { return outcome_; }

  private:
    void handle(int rank, const Report& report);
    void take_status(const UnitStatus& status);
    void answer_request(int rank, const Report& report);
    void stop(const std::string& cause);
    void order_all(Order::Kind kind);

    Communicator& world_;
    Console& console_;
    /// Ordered by row.
    std::vector<UnitProgress> units_;
    Dispatcher dispatcher_;
    int threads_;
    std::optional<Deadline> deadline_;

    /// What each rank wants of the first round, which waits for all of them.
    std::vector<int> first_requests_;
    int ranks_yet_to_ask_;
    int ranks_at_work_;
    bool progressed_ = false;
    RunOutcome outcome_;
};

}  // namespace annni
