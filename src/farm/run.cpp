#include "annni/farm/run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "annni/archive/size.hpp"
#include "annni/campaign/campaign.hpp"
#include "annni/support/numbers.hpp"
#include "annni/support/simd.hpp"
#include "annni/support/version.hpp"
#include "archive/lock.hpp"
#include "farm/master.hpp"
#include "farm/signals.hpp"
#include "farm/slurm.hpp"
#include "farm/worker.hpp"

namespace annni {
namespace {

/// Collective: the first error that `action` raises on any rank, or nothing.
template <class Action>
std::string error_on_any_rank(const Post& post, Action action) {
    std::string error;
    try {
        action();
    } catch (const std::exception& failure) {
        error = failure.what();
    }
    const std::vector<std::string> errors = post.from_all(error);
    const auto first = std::ranges::find_if_not(errors, &std::string::empty);
    return first != errors.end() ? *first : "";
}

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

/// Collective: computes until the master dismisses the ranks. Returns what kept them from the
/// archive, if anything did. Rank 0 brings its lock, and the master.
std::string take_part(Post& post, const Briefing& briefing, Resources resources,
                      std::unique_ptr<ArchiveLock> lock = nullptr, Master* master = nullptr) {
    // A collective open that fails on only some ranks may hang, so each tries by itself first.
    std::string error = error_on_any_rank(post, [&] {
        require_writable(briefing.archive);
        if (!lock) {
            lock = std::make_unique<ArchiveLock>(briefing.archive, post.rank());
        }
    });
    if (!error.empty()) {
        return error;
    }
    std::unique_ptr<ArchiveWriter> writer;
    try {
        Lookout lookout(post, *lock);
        writer = std::make_unique<ArchiveWriter>(briefing.archive);
        Worker worker(post, *writer, resources, Seconds(briefing.checkpoint_seconds));
        while (!worker.dismissed()) {
            lookout.check();
            const bool answered = master != nullptr && master->step();
            if (!worker.step() && !answered) {
                rest();
            }
        }
    } catch (const std::exception& failure) {
        post.abort(failure.what());
    }
    if (master != nullptr) {
        try_to_remove(Checkpoints(briefing.archive).folder());
    }
    return error_on_any_rank(post, [&] { writer->close(); });
}

/// The ranks other than 0.
void follow(Post& post) {
    const Resources resources = share_machine(post, [](const std::string&) {});
    bool signalled = false;
    while (true) {
        if (const auto letter = post.receive<Briefing>()) {
            if (!letter->second.archive.empty()) {
                take_part(post, letter->second, resources);
            }
            return;
        }
        if (!stop_signal().empty() && !std::exchange(signalled, true)) {
            post.send(0, Report{.signal = std::string(stop_signal())});
        }
        rest();
    }
}

/// Rank 0, from the input to the last message.
class Leader {
  public:
    Leader(Post& post, Clock::time_point start)
        : post_(post), start_(start), resources_(share_machine(post, notify_)) {}

    void lead(const RunOptions& options) {
        try {
            prepare(options);
        } catch (...) {
            brief({});
            throw;
        }
        Master master(post_, console_, std::move(units_), resources_.all_threads, deadline_);
        const Outcome& outcome = master.outcome();
        if (outcome.finished_jobs == outcome.jobs) {
            brief({});
            console_.say(fmt::format("{} is complete already ({})", briefing_.archive,
                                     count_of(outcome.jobs, "job")));
            return;
        }
        console_.say(fmt::format(
            "running {} of {} into {}, on {} with {} ({})", outcome.jobs - outcome.finished_jobs,
            count_of(outcome.jobs, "job"), briefing_.archive, count_of(post_.ranks(), "rank"),
            count_of(resources_.all_threads, "thread"), current_simd_target()));
        brief(briefing_);
        const std::string error =
            take_part(post_, briefing_, resources_, std::move(lock_), &master);
        conclude(outcome, outcome.fault.empty() ? error : outcome.fault);
    }

  private:
    void prepare(const RunOptions& options) {
        const Campaign campaign = read_campaign(options.input);
        for (const std::string& warning : campaign.warnings) {
            console_.say("warning: " + warning);
        }
        const std::filesystem::path archive = options.archive.value_or(campaign.archive);
        briefing_ = {archive.string(), campaign.checkpoint_every.count()};
        limit_time(start_, options.time_limit ? options.time_limit : campaign.time_limit);
        limit_time(Clock::now(), time_left_in_allocation(notify_));

        if (std::error_code unknown; !std::filesystem::exists(archive, unknown) &&
                                     !std::filesystem::exists(beside(archive, ".lock"), unknown)) {
            // Before the folder and the lock are made, so that a refusal leaves nothing behind.
            require_disk_space(archive, archive_bytes(campaign.jobs));
        }
        lock_ = std::make_unique<ArchiveLock>(archive);
        if (!lock_->effective()) {
            console_.say(
                "this file system has no locks; do not start a second run on this archive");
        }
        lock_->announce_threads(resources_.all_threads);
        const Request request{
            .jobs = campaign.jobs,
            .origin = {campaign.name, campaign.text, std::string(program_version()),
                       std::string(program_commit()), std::string(build_description())},
            .place = [&](std::size_t job, std::string_view key) {
                return campaign.origin(job, key);
            }};
        units_ = prepare_archive(archive, request, notify_, [&] { stop_if_signalled(); });
    }

    void limit_time(Clock::time_point from, std::optional<Seconds> limit) {
        // The clock counts only a few centuries.
        if (limit && *limit < std::chrono::years(100)) {
            const Deadline end = from + std::chrono::duration_cast<Clock::duration>(*limit);
            deadline_ = std::min(end, deadline_.value_or(end));
        }
    }

    /// Until they are briefed, workers report nothing but signals.
    void stop_if_signalled() {
        const auto letter = post_.receive<Report>();
        if (letter || !stop_signal().empty()) {
            throw Stopped(fmt::format("stopped by {} before any job began; nothing is lost",
                                      letter ? letter->second.signal : stop_signal()));
        }
    }

    void brief(const Briefing& briefing) {
        for (int rank = 1; rank < post_.ranks(); ++rank) {
            post_.send(rank, briefing);
        }
    }

    void conclude(const Outcome& outcome, const std::string& fault) {
        if (!fault.empty()) {
            throw std::runtime_error(
                fault + "; once that is put right, the same command continues the campaign");
        }
        if (outcome.messages > 0) {
            console_.say(fmt::format("the master spent {:.1f} ms on {}",
                                     1e3 * outcome.message_time.count(),
                                     count_of(outcome.messages, "message")));
        }
        const std::string tally = fmt::format("{} of {} finished in {}", outcome.finished_jobs,
                                              count_of(outcome.jobs, "job"), briefing_.archive);
        if (outcome.finished_jobs + outcome.failed_jobs < outcome.jobs) {
            throw Stopped(fmt::format(
                "stopped by {}, with {} and everything saved; the same command continues",
                outcome.stop_cause, tally));
        }
        if (outcome.failed_jobs > 0) {
            throw std::runtime_error(fmt::format("{} failed, and {}; the same command tries again",
                                                 count_of(outcome.failed_jobs, "job"), tally));
        }
        console_.say(fmt::format("{}, after {}", tally, format_duration(Clock::now() - start_)));
    }

    Post& post_;
    Clock::time_point start_;
    Console console_;
    Notify notify_ = [this](const std::string& line) { console_.note(line); };
    Resources resources_;
    Briefing briefing_;
    std::optional<Deadline> deadline_;
    std::unique_ptr<ArchiveLock> lock_;
    std::vector<UnitProgress> units_;
};

}  // namespace

void run_campaign(const RunOptions& options) {
    const Clock::time_point start = Clock::now();
    catch_stop_signals();
    // MPI ends only when the process does: by then mpirun may no longer pass messages on.
    static Post post;
    if (post.rank() == 0) {
        Leader(post, start).lead(options);
    } else {
        follow(post);
    }
}

}  // namespace annni
