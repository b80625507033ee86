#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "simulation/cost/rates.hpp"

namespace annni {

/// Keeps messages below the size at which MPI makes the receiver wait for the sender.
inline constexpr int max_units_per_order = 100;

/// From the master, once the archive is ready, and again at the end.
struct RunSettings {
    /// Empty if there is nothing more to do.
    std::string archive;
    double checkpoint_seconds = 0;
};

/// How far a unit has come.
struct UnitStatus {
    enum class State { running, finished, failed };

    std::int64_t row = 0;
    Progress progress;
    State state = State::running;
};

/// From a worker to the master.
struct Report {
    /// The units that it asks for, and its threads that have none. One request waits at a time.
    int wanted = 0;
    int idle_threads = 0;
    std::vector<UnitStatus> statuses;
    std::vector<std::string> notes;
    /// About jobs that failed.
    std::vector<std::string> errors;
    /// Why everyone has to stop, if so: the name of a signal, or a fault such as a full disk.
    std::string signal;
    std::string fault;
    /// It has saved all that it can, and takes no more work.
    bool done = false;
};

/// From the master to a worker.
struct Order {
    enum class Kind {
        work,     ///< the reply to a request; without rows, there is no more work
        stop,     ///< save, and report done
        dismiss,  ///< all are done
    };

    Kind kind = Kind::work;
    /// The first row of each unit.
    std::vector<std::int64_t> rows;
};

/// A rank's answer to a RangeRequest.
struct RangeReply {
    /// None if it failed, or was called off.
    std::vector<std::uint32_t> checksums;
};

/// Between watchdogs: your lock has gone; are you alive?
struct Ping {
    bool is_answer = false;
};

}  // namespace annni
