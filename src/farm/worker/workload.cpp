#include "farm/worker/workload.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "annni/simulation/cost.hpp"
#include "archive/work_units.hpp"

namespace annni {
namespace {

constexpr Seconds shortest_slice{0.02};
constexpr Seconds longest_slice{0.4};
/// A rank keeps this much work in hand for each thread, to last until the master answers.
constexpr Seconds work_ahead{0.1};
constexpr std::size_t max_unpublished_jobs = 4096;

/// Units are loaded before a thread is free only within this much memory.
constexpr double spare_bytes = 64e6;

double memory_of(const std::vector<Entry>& unit) {
    return working_memory(unit.front().job);
}

/// Returns whether it has finished or failed.
bool advance_unit(LoadedUnit& loaded, Deadline deadline, int threads) noexcept {
    loaded.started = true;
    try {
        Simulation& simulation = loaded.active.simulation;
        const Summary before = simulation.summary();
        simulation.advance(deadline, threads);
        const Summary after = simulation.summary();
        // The share jumps from 0 when the pilot ends, which says nothing of the pace.
        const double gain =
            before.fraction_done > 0 ? after.fraction_done - before.fraction_done : 0;
        loaded.time_left = gain > 0
                               ? (after.elapsed - before.elapsed) * (1 - after.fraction_done) / gain
                               : Seconds::max();
        return simulation.finished();
    } catch (...) {
        loaded.failure = std::current_exception();
        return true;
    }
}

/// Advances units until about the deadline. Each thread takes one of its own, in order, and the
/// next when that is finished. But if threads would idle that one unit can use, it gets them all.
/// Returns how many units ran side by side.
int run_slice(std::list<LoadedUnit>& units, int threads, Deadline deadline) {
    const int side_by_side = std::min(threads, static_cast<int>(units.size()));
    // One team at a time: libgomp starts new threads for every region inside another.
    LoadedUnit& widest = *std::ranges::max_element(units, {}, &LoadedUnit::useful_threads);
    if (const int team = std::min(threads, widest.useful_threads);
        team_efficiency * team > side_by_side) {
        advance_unit(widest, deadline, team);
        return 1;
    }

    std::vector<LoadedUnit*> queue;
    for (LoadedUnit& loaded : units) {
        queue.push_back(&loaded);
    }
    std::atomic<std::size_t> next = 0;
#pragma omp parallel num_threads(side_by_side)
    for (std::size_t mine = next++; mine < queue.size(); mine = next++) {
        if (!advance_unit(*queue[mine], deadline, 1) || Clock::now() >= deadline) {
            break;
        }
    }
    return side_by_side;
}

UnitStatus status_of(const ActiveUnit& unit, UnitStatus::State state) {
    const Entry& first = unit.entries.front();
    return {first.row, progress_of(first.job, unit.simulation.summary()), state};
}

}  // namespace

Workload::Workload(ArchiveWriter& writer, Resources resources, WriteSchedule schedule,
                   Report& report)
    : writer_(writer),
      resources_(resources),
      schedule_(schedule),
      report_(report),
      slice_(shortest_slice),
      recent_duration_(work_ahead),
      last_publish_(Clock::now() - schedule.head_start * schedule.publish_every),
      last_checkpoint_(Clock::now() - schedule.head_start * schedule.checkpoint_every) {}

void Workload::add(std::int64_t row) {
    waiting_.push_back(writer_.unit_at(row));
}

int Workload::idle_threads() const {
    return std::max(0, resources_.threads - static_cast<int>(loaded_.size() + waiting_.size()));
}

int Workload::units_wanted() const {
    const double each = std::max(recent_duration_ / work_ahead, 1.0 / max_units_per_order);
    if (!waiting_.empty() && each == 1 && !has_room_for(waiting_.front())) {
        return 0;
    }
    double lacking = resources_.threads - each * waiting_.size();
    for (const LoadedUnit& loaded : loaded_) {
        lacking -= loaded.started ? std::min(loaded.time_left, work_ahead) / work_ahead : each;
    }
    return lacking < 0.5 ? 0 : std::min<int>(max_units_per_order, std::lround(lacking / each));
}

bool Workload::has_room_for(const std::vector<Entry>& unit) const {
    double bytes = memory_of(unit);
    for (const LoadedUnit& loaded : loaded_) {
        bytes += memory_of(loaded.active.entries);
    }
    const bool thread_is_free = std::ssize(loaded_) < resources_.threads;
    return loaded_.empty() ||
           (bytes <= resources_.memory_bytes &&
            (thread_is_free || (resources_.threads > 1 && bytes <= spare_bytes)));
}

void Workload::work() {
    load();
    if (!loaded_.empty()) {
        run();
        collect();
    }
    const Clock::time_point now = Clock::now();
    if (now - last_checkpoint_ >= schedule_.checkpoint_every) {
        save();
    } else if (now - last_publish_ >= schedule_.publish_every ||
               writer_.unpublished_jobs() >= max_unpublished_jobs) {
        writer_.publish(running());
        last_publish_ = Clock::now();
    }
}

void Workload::load() {
    for (; !waiting_.empty() && has_room_for(waiting_.front()); waiting_.pop_front()) {
        const std::vector<Entry>& unit = waiting_.front();
        try {
            const auto note = [&](const std::string& text) { report_.notes.push_back(text); };
            loaded_.push_back({writer_.resume(unit, note), useful_threads(jobs_of(unit))});
        } catch (...) {
            report_failure(unit.front(), std::current_exception());
            continue;
        }
        writer_.retract_unsaved_samples(loaded_.back().active);
    }
}

void Workload::run() {
    const Deadline deadline = Clock::now() + std::chrono::duration_cast<Clock::duration>(slice_);
    const int side_by_side = run_slice(loaded_, resources_.threads, deadline);
    // Threads wait for the one that overshoots most, so long steps call for long slices.
    const Seconds wait = side_by_side > 1 ? Seconds(Clock::now() - deadline) : Seconds(0);
    slice_ = std::clamp(std::max(10 * wait, slice_ / 2), shortest_slice, longest_slice);
}

void Workload::collect() {
    for (auto loaded = loaded_.begin(); loaded != loaded_.end();) {
        ActiveUnit& unit = loaded->active;
        if (loaded->failure) {
            report_failure(unit.entries.front(), loaded->failure);
        } else if (unit.simulation.finished()) {
            writer_.finish(unit);
            report_.statuses.push_back(status_of(unit, UnitStatus::State::finished));
            recent_duration_ =
                std::clamp(unit.simulation.summary().elapsed, 0.8 * recent_duration_, work_ahead);
        } else {
            writer_.write_if_worthwhile(unit);
            ++loaded;
            continue;
        }
        loaded = loaded_.erase(loaded);
    }
}

void Workload::report_failure(const Entry& first, const std::exception_ptr& failure) {
    std::string cause;
    try {
        std::rethrow_exception(failure);
    } catch (const std::bad_alloc&) {
        cause = "it cannot get its memory; ask for more, or run fewer ranks or threads on a node";
    } catch (const std::exception& error) {
        cause = error.what();
    }
    report_.errors.push_back(fmt::format("the job ({}) failed: {}", describe(first.job), cause));
    report_.statuses.push_back({.row = first.row, .state = UnitStatus::State::failed});
}

std::vector<ActiveUnit*> Workload::running() {
    std::vector<ActiveUnit*> units;
    for (LoadedUnit& loaded : loaded_) {
        if (loaded.started && !loaded.failure && !loaded.active.simulation.finished()) {
            units.push_back(&loaded.active);
        }
    }
    return units;
}

void Workload::save() {
    writer_.checkpoint(running());
    last_checkpoint_ = last_publish_ = Clock::now();
}

void Workload::report_progress() {
    for (const ActiveUnit* unit : running()) {
        report_.statuses.push_back(status_of(*unit, UnitStatus::State::running));
    }
}

}  // namespace annni
