#include "farm/master/master.hpp"

#include <algorithm>

#include "farm/progress/forecast.hpp"

namespace annni {
namespace {

/// So that a line of progress takes the master only milliseconds.
constexpr std::size_t most_points_for_progress = 500;

}  // namespace

Dispatcher::Dispatcher(std::span<const UnitProgress> units, std::span<const Seconds> remaining,
                       int ranks)
    : ranks_(ranks) {
    std::vector<std::size_t> order;
    for (std::size_t unit = 0; unit < units.size(); ++unit) {
        if (!units[unit].finished) {
            order.push_back(unit);
        }
    }
    // Among equals, a point's seeds stay together, since they share their pilot.
    std::ranges::stable_sort(order, {}, [&](std::size_t unit) { return -remaining[unit]; });
    for (const std::size_t unit : order) {
        rows_.push_back(units[unit].row);
    }
}

std::int64_t Dispatcher::take() {
    const std::int64_t row = rows_.front();
    rows_.pop_front();
    return row;
}

std::vector<std::vector<std::int64_t>> Dispatcher::deal(std::span<const int> wanted_by_rank) {
    std::vector<std::vector<std::int64_t>> assignments(wanted_by_rank.size());
    for (int round = 0; round < std::ranges::max(wanted_by_rank); ++round) {
        for (std::size_t rank = 0; rank < assignments.size() && !rows_.empty(); ++rank) {
            if (round < wanted_by_rank[rank]) {
                assignments[rank].push_back(take());
            }
        }
    }
    return assignments;
}

std::vector<std::int64_t> Dispatcher::hand_out(int wanted, int idle_threads) {
    const int left = static_cast<int>(rows_.size());
    const int fair_share = std::max({1, idle_threads, left / (4 * ranks_)});
    std::vector<std::int64_t> rows(std::min({wanted, fair_share, left}));
    std::ranges::generate(rows, [&] { return take(); });
    return rows;
}

Master::Master(Communicator& world, Console& console, std::vector<UnitProgress> units, int threads,
               std::optional<Deadline> deadline)
    : world_(world),
      console_(console),
      units_(std::move(units)),
      dispatcher_(units_, Forecast::of(units_).remaining, world.ranks()),
      threads_(threads),
      deadline_(deadline),
      first_requests_(world.ranks()),
      ranks_yet_to_ask_(world.ranks()),
      ranks_at_work_(world.ranks()) {
    std::ranges::sort(units_, {}, &UnitProgress::row);
    for (const UnitProgress& unit : units_) {
        outcome_.jobs += unit.jobs;
        outcome_.finished_jobs += unit.finished ? unit.jobs : 0;
    }
}

bool Master::step() {
    bool busy = false;
    for (int reports = 0; reports < max_reports_per_step; ++reports) {
        const auto start = Clock::now();
        const auto message = world_.receive<Report>();
        if (!message) {
            break;
        }
        handle(message->first, message->second);
        busy = true;
        if (message->first != 0) {
            ++outcome_.messages;
            outcome_.message_time += Clock::now() - start;
        }
    }
    // However short the limit, each run gets somewhere, so that repeating it ends.
    if (deadline_ && progressed_ && Clock::now() >= *deadline_) {
        stop("the time limit");
    }
    if (console_.progress_due()) {
        const Forecast forecast = Forecast::of(units_, most_points_for_progress);
        console_.show_progress(forecast.fraction_done, outcome_.finished_jobs, outcome_.jobs,
                               forecast.time_left(threads_));
    }
    return busy;
}

void Master::handle(int rank, const Report& report) {
    for (const UnitStatus& status : report.statuses) {
        take_status(status);
    }
    for (const std::string& note : report.notes) {
        console_.note(note);
    }
    for (const std::string& error : report.errors) {
        console_.say(error);
    }
    if (!report.signal.empty()) {
        stop(report.signal);
    }
    if (!report.fault.empty() && outcome_.fault.empty()) {
        outcome_.fault = report.fault;
        stop("a fault");
    }
    if (report.wanted > 0 && outcome_.stop_cause.empty()) {
        answer_request(rank, report);
    }
    if (report.done && --ranks_at_work_ == 0) {
        order_all(Order::Kind::dismiss);
    }
}

void Master::take_status(const UnitStatus& status) {
    UnitProgress& unit = *std::ranges::lower_bound(units_, status.row, {}, &UnitProgress::row);
    progressed_ |= status.state != UnitStatus::State::failed;
    unit.progress = status.progress;
    // A unit that has failed takes no more of this run's time either.
    unit.finished = status.state != UnitStatus::State::running;
    outcome_.finished_jobs += status.state == UnitStatus::State::finished ? unit.jobs : 0;
    outcome_.failed_jobs += status.state == UnitStatus::State::failed ? unit.jobs : 0;
}

void Master::answer_request(int rank, const Report& report) {
    if (ranks_yet_to_ask_ == 0) {
        world_.send(rank, Order{.rows = dispatcher_.hand_out(report.wanted, report.idle_threads)});
        return;
    }
    first_requests_[rank] = report.wanted;
    if (--ranks_yet_to_ask_ == 0) {
        auto assignments = dispatcher_.deal(first_requests_);
        for (int asker = 0; asker < world_.ranks(); ++asker) {
            world_.send(asker, Order{.rows = std::move(assignments[asker])});
        }
    }
}

void Master::stop(const std::string& cause) {
    if (outcome_.stop_cause.empty() && ranks_at_work_ > 0) {
        outcome_.stop_cause = cause;
        order_all(Order::Kind::stop);
    }
}

void Master::order_all(Order::Kind kind) {
    for (int rank = 0; rank < world_.ranks(); ++rank) {
        world_.send(rank, Order{.kind = kind});
    }
}

}  // namespace annni
