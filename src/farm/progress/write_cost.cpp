#include "farm/progress/write_cost.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <cmath>
#include <ostream>

#include "annni/support/durations.hpp"
#include "annni/support/text.hpp"
#include "archive/prepare/reconcile.hpp"
#include "farm/progress/allocation.hpp"
#include "farm/progress/survey.hpp"

namespace annni {
namespace {

/// The campaign's units as a run would find them. The archive's other jobs only tell the model.
std::vector<UnitProgress> units_to_run(const Campaign& campaign, CostModel& model) {
    std::vector<UnitProgress> units;
    if (std::error_code unknown; !std::filesystem::exists(campaign.archive, unknown)) {
        for (const Job& job : campaign.jobs) {
            add_unit(units, job, {});
        }
        return units;
    }
    const ArchiveFile file(campaign.archive);
    std::vector<Entry> stored = file.entries();
    std::vector<Sweeps> stored_caps;
    stored_caps.reserve(stored.size());
    for (const Entry& entry : stored) {
        stored_caps.push_back(entry.job.schedule.max_sweeps);
    }
    const Request request{
        .jobs = campaign.jobs,
        .place = [&](std::size_t job, std::string_view key) { return campaign.place(job, key); }};
    const Reconciled all = reconcile(std::move(stored), request, [](const std::string&) {});

    std::vector<UnitProgress> others;
    for (std::size_t index = 0; index < all.entries.size(); ++index) {
        const Entry& entry = all.entries[index];
        const Summary summary = to_summary(entry.record);
        const bool starts_again =
            entry.record_damaged || (summary.preparation_capped &&
                                     entry.job.schedule.max_sweeps > stored_caps.at(entry.row));
        add_unit(all.requested[index] ? units : others, entry.job,
                 starts_again ? Summary() : summary);
    }
    calibrate(model, others);
    calibrate(model, units);
    return units;
}

void write_basis(std::ostream& out, std::span<const UnitProgress> units, const Forecast& forecast) {
    long jobs = 0, unfinished = 0, measured = 0;
    Seconds measured_time{0}, spent{0};
    for (std::size_t index = 0; index < units.size(); ++index) {
        const UnitProgress& unit = units[index];
        jobs += unit.jobs;
        unfinished += unit.finished ? 0 : unit.jobs;
        spent += Seconds(unit.progress.elapsed);
        if (!unit.finished && forecast.alone[index].measured) {
            measured += unit.jobs;
            measured_time += forecast.remaining[index];
        }
    }
    out << fmt::format("That is {} on one core like this one, for {}.\n",
                       format_duration(forecast.total), count_of(unfinished, "job"));
    if (spent > Seconds(0)) {
        out << fmt::format(
            "The archive has {} of {} finished, and {} of work that is not counted.\n",
            jobs - unfinished, count_of(jobs, "job"), format_duration(spent));
    }
    out << fmt::format("Measured: {} for {}.\n", format_duration(measured_time),
                       count_of(measured, "job"));
    if (measured < unfinished) {
        out << fmt::format("Guessed from smaller lattices and nearby points: {} for {}.\n",
                           format_duration(forecast.total - measured_time),
                           count_of(unfinished - measured, "job"));
    }
}

/// A quench can leave domains that outlast everything else, and no pilot waits for those.
bool may_wait_for_quench(const Job& job) {
    return job.start == Start::random && job.schedule.equilibration.unit == Length::Unit::tau;
}

}  // namespace

void write_cost(std::ostream& out, const Campaign& campaign, Deadline deadline) {
    omp_set_num_threads(1);
    CostModel model;
    const std::vector<UnitProgress> units = units_to_run(campaign, model);
    if (std::ranges::all_of(units, &UnitProgress::finished)) {
        out << fmt::format("core_seconds: 0\n{} is complete already.\n", campaign.archive.string());
        return;
    }
    survey(units, model, deadline);
    const Forecast forecast(units, model);
    const double seconds = forecast.total.count();
    out << fmt::format("core_seconds: {:.{}f}\n", seconds, seconds < 10 ? 3 : 0);
    write_basis(out, units, forecast);
    if (std::ranges::any_of(campaign.jobs, may_wait_for_quench)) {
        out << "Not counted: in an ordered phase, a random start waits until its domains have "
               "gone.\n";
    }

    const Allocation allocation(units, forecast);
    const Cost& longest = forecast.alone[allocation.longest];
    out << fmt::format("The longest job takes {} on one core ({}): {}.\n",
                       format_duration(longest.total()), longest.measured ? "measured" : "a guess",
                       describe(units[allocation.longest].job->point));
    out << fmt::format("Memory, from the lattices' sizes: up to {} a running job, and {} a rank.\n",
                       format_bytes(allocation.unit_memory), format_bytes(allocation.rank_memory));
    out << fmt::format(
        "On {} it takes about {}. For {}, in place of the lines on nodes and time:\n{}",
        count_of(std::int64_t{allocation.tasks} * allocation.threads, "core"),
        format_duration(allocation.expected),
        allocation.needs_requeue ? "jobs/requeue.sbatch" : "jobs/run.sbatch",
        allocation.sbatch_lines());
}

}  // namespace annni
