#include "annni/farm/status.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "annni/archive/collection.hpp"
#include "annni/support/durations.hpp"
#include "annni/support/error.hpp"
#include "annni/support/text.hpp"
#include "archive/io/lock.hpp"
#include "archive/work_units.hpp"
#include "farm/progress/forecast.hpp"

namespace annni {
namespace {

struct PointStatus {
    std::string name;
    long jobs = 0;
    long finished_jobs = 0;
    std::int64_t samples = 0;
    std::int64_t planned_samples = 0;
    /// Of its most advanced job that is not finished.
    Phase phase = Phase::waiting;
    bool capped = false;
    /// A ladder's time is counted at its lowest temperature.
    std::optional<Seconds> remaining;

    void add(const Job& job, const Summary& summary) {
        ++jobs;
        samples += summary.samples.value;
        planned_samples += job.schedule.samples().value;
        capped |= summary.preparation_capped || summary.sampling_capped;
        if (summary.phase == Phase::finished) {
            ++finished_jobs;
        } else {
            phase = std::max(phase, summary.phase);
        }
    }

    std::string state() const {
        constexpr const char* names[] = {"waiting", "pilot", "equilibration", "sampling"};
        const char* const word =
            finished_jobs == jobs ? "finished" : names[std::min(3, static_cast<int>(phase))];
        return fmt::format("{}{}", word, capped ? ", capped by max_sweeps" : "");
    }
};

void write_points(std::ostream& out, const std::vector<PointStatus>& points) {
    std::size_t width = 0;
    for (const PointStatus& point : points) {
        width = std::max(width, point.name.size());
    }
    const auto write_row = [&](const auto&... fields) {
        out << fmt::format("{1:<{0}}  {2:>9}  {3:>19}  {4:>14}  {5}\n", width, fields...);
    };
    write_row("point", "jobs", "samples", "core time left", "state");
    for (const PointStatus& point : points) {
        write_row(point.name, fmt::format("{}/{}", point.finished_jobs, point.jobs),
                  fmt::format("{}/{}", point.samples, point.planned_samples),
                  point.remaining ? format_duration(*point.remaining) : "-", point.state());
    }
}

std::string outlook(const Forecast& forecast, const std::optional<LiveRun>& run) {
    const int threads = run ? std::max(1, run->threads) : 1;
    const std::optional<Seconds> left = forecast.time_left(threads);
    return fmt::format(
        "{}; {}",
        left ? fmt::format("{}% done, about {} left on {}",
                           static_cast<int>(100 * forecast.fraction_done), format_duration(*left),
                           count_of(threads, "thread"))
             : "time left not known yet",
        run ? fmt::format("running as process {} on {}", run->process, run->host) : "not running");
}

bool add_stored_unit(std::vector<UnitProgress>& units, const Job& job, const Summary& summary,
                     const std::filesystem::path& archive) {
    try {
        return add_unit(units, job, summary);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}; use the annni that wrote this archive",
                                     archive.string(), error.what()));
    }
}

}  // namespace

void write_status(std::ostream& out, const std::filesystem::path& archive) {
    const Collection collection({archive});
    const std::vector<Job>& jobs = collection.jobs();
    std::vector<PointStatus> points;
    std::vector<UnitProgress> units;
    std::vector<std::size_t> point_of_unit;
    long finished_jobs = 0;
    for (std::size_t job = 0; job < jobs.size(); ++job) {
        const Summary& summary = collection.summary(job);
        const bool finished = summary.phase == Phase::finished;
        const bool new_point = job == 0 || jobs[job].point != jobs[job - 1].point;
        if (new_point) {
            points.push_back({describe(jobs[job].point)});
        }
        points.back().add(jobs[job], summary);
        finished_jobs += finished ? 1 : 0;
        if (add_stored_unit(units, jobs[job], summary, archive)) {
            point_of_unit.push_back(points.size() - 1);
        }
    }

    const Forecast forecast = Forecast::of(units);
    for (std::size_t unit = 0; unit < units.size() && forecast.under_way; ++unit) {
        if (!units[unit].finished) {
            std::optional<Seconds>& remaining = points[point_of_unit[unit]].remaining;
            remaining = remaining.value_or(Seconds(0)) + forecast.remaining[unit];
        }
    }
    write_points(out, points);
    out << fmt::format(
        "\n{} of {} finished; {}\n", finished_jobs, count_of(std::ssize(jobs), "job"),
        finished_jobs == std::ssize(jobs) ? "complete" : outlook(forecast, live_run(archive)));
}

}  // namespace annni
