#include "annni/refine/refine.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "annni/archive/size.hpp"
#include "annni/campaign/campaign.hpp"
#include "annni/support/durations.hpp"
#include "annni/support/error.hpp"
#include "annni/support/text.hpp"
#include "refine/input_text.hpp"
#include "refine/round.hpp"
#include "simulation/cost_model.hpp"
#include "simulation/parameters/parameter.hpp"

namespace annni {
namespace refine {
namespace {

/// A round that the budget or the disk cannot hold is planned again with the next of these.
constexpr double growth_limits[] = {40, 20, 10, 5, 3, 2, 1.5};
/// Of what is left of the budget, since the cost of a round is only an estimate.
constexpr double usable_share = 0.8;

/// What the archive's jobs have cost, and what others would.
class Costs {
  public:
    explicit Costs(const Collection& collection) : collection_(collection) {
        for (std::size_t index = 0; index < collection.jobs().size(); ++index) {
            const Job& job = collection.jobs()[index];
            model_.learn(job, collection.summary(index));
            spent_ += collection.summary(index).elapsed / rungs_of(job);
            stored_.emplace(identity(job), index);
        }
    }

    Seconds spent() const { return spent_; }

    /// What the archive lacks of these jobs.
    Seconds left_of(const std::vector<Job>& jobs) const {
        Seconds total{0};
        for (const Job& job : jobs) {
            total += left_of(job);
        }
        return total;
    }

  private:
    Seconds left_of(const Job& job) const {
        const auto found = stored_.find(identity(job));
        if (found == stored_.end()) {
            return model_.estimate(job).total();
        }
        const Schedule& before = collection_.jobs()[found->second].schedule;
        const Summary& summary = collection_.summary(found->second);
        if (job.schedule == before && summary.phase == Phase::finished) {
            return Seconds(0);
        }
        const bool starts_again =
            job.schedule.equilibration != before.equilibration ||
            job.schedule.measure_every != before.measure_every ||
            (summary.preparation_capped && job.schedule.max_sweeps != before.max_sweeps);
        return (starts_again ? model_.estimate(job) : model_.estimate(job, summary)).total();
    }

    const Collection& collection_;
    CostModel model_;
    Seconds spent_{0};
    std::map<Identity, std::size_t> stored_;
};

/// Those of the whole campaign, as the latest input had them.
std::string campaign_keys(const Collection& collection, const std::filesystem::path& archive) {
    const std::string path = archive.string();
    std::string text =
        fmt::format("archive: {}\n", yaml_text(path.starts_with('~') ? "./" + path : path));
    try {
        const Origin& origin = collection.origins().at(collection.origins().size() - 1);
        const Campaign latest = parse_campaign(origin.input_text, origin.input_name);
        if (latest.checkpoint_every != Campaign().checkpoint_every) {
            text += fmt::format("checkpoint_every: {} s\n", latest.checkpoint_every.count());
        }
        if (latest.time_limit) {
            text += fmt::format("time_limit: {} s\n", latest.time_limit->count());
        }
    } catch (const InputError&) {
        return text;  // another release read that input differently, and the defaults will do
    }
    return text;
}

/// An input that reads back as other jobs would spoil an archive.
void check_input(const std::string& text, std::vector<Job> jobs) {
    std::vector<Job> read;
    try {
        read = parse_campaign(text, "the next input").jobs;
    } catch (const InputError& error) {
        throw InputError(fmt::format("cannot refine this archive, because of {}", error.what()));
    }
    std::ranges::sort(read, {}, identity);
    std::ranges::sort(jobs, {}, identity);
    const auto same = [](const Job& one, const Job& other) {
        return std::ranges::all_of(parameters(), [&](const Parameter& parameter) {
            return std::is_eq(parameter.compare(one, other));
        });
    };
    if (!std::ranges::equal(read, jobs, same)) {
        throw std::logic_error("the next input does not read back as the jobs that it was made of");
    }
}

std::vector<std::string> reasons_of(const std::vector<PlannedJob>& planned) {
    std::set<std::string_view> reasons;
    for (const PlannedJob& one : planned) {
        const std::vector<std::string_view> lines = split(one.reason, '\n');
        reasons.insert(lines.begin(), lines.end());
    }
    reasons.erase("");
    return {reasons.begin(), reasons.end()};
}

std::vector<std::string> without_repeats(std::vector<std::string> lines) {
    std::set<std::string> seen;
    std::erase_if(lines, [&](const std::string& line) { return !seen.insert(line).second; });
    return lines;
}

void plan(Round& round) {
    plan_crossing_scans(round);
    plan_size_scans(round);
    plan_remedies(round);
    plan_point_errors(round);
    for (const ErrorTarget& target : round.options.targets) {
        if (round.applied.contains(&target)) {
            continue;
        }
        const bool has_value = std::ranges::any_of(
            round.survey.tables()[target.tables.front()],
            [&](const TableRow& row) { return row.estimate(target.column).known(); });
        const std::string tables = fmt::format("{}.csv", fmt::join(target.tables, ".csv or "));
        round.obstacles.push_back(
            has_value ? fmt::format("no rule leads from {} in {} to the jobs behind it; ask for "
                                    "the error of what it is made from",
                                    target.column, tables)
                      : fmt::format("no row of {} has a value of {}; docs/analysis.md says what "
                                    "that needs",
                                    tables, target.column));
    }
}

class Refiner {
  public:
    explicit Refiner(const RefineOptions& options)
        : options_(options),
          collection_({options.archive}),
          costs_(collection_),
          ledger_(collection_.origins()) {}

    Refinement refine() const {
        if (const std::int64_t jobs = unfinished_jobs(); jobs > 0) {
            // Half-done rows would only mislead.
            Refinement result = {.spent = costs_.spent()};
            offer(Draft(collection_), ledger_, result);
            result.additions = {
                fmt::format("unfinished: {} to finish first.", count_of(jobs, "job"))};
            return result;
        }
        const Survey survey(collection_);
        Refinement result;
        for (const double limit : growth_limits) {
            Round round = {options_, survey, ledger_, Draft(collection_), limit};
            plan(round);
            result = {.spent = costs_.spent(),
                      .reached = without_repeats(round.reached),
                      .obstacles = without_repeats(round.obstacles),
                      .remarks = without_repeats(round.remarks)};
            if (!round.draft.changed() || offer(round.draft, round.ledger, result)) {
                break;
            }
        }
        return result;
    }

  private:
    std::int64_t unfinished_jobs() const {
        std::int64_t count = 0;
        for (std::size_t job = 0; job < collection_.jobs().size(); ++job) {
            count += collection_.summary(job).phase != Phase::finished ? 1 : 0;
        }
        return count;
    }

    /// Why these jobs cannot run, if they cannot.
    std::optional<std::string> lack_of_means(const std::vector<Job>& jobs, Seconds cost) const {
        if (options_.budget && cost > usable_share * (*options_.budget - costs_.spent())) {
            return fmt::format(
                "the budget of {} is spent: the jobs so far took {}, and the least "
                "that would help takes {}; raise --budget",
                format_duration(*options_.budget), format_duration(costs_.spent()),
                format_duration(cost));
        }
        const double bytes = archive_bytes(jobs);
        if (const double free = free_disk_space(options_.archive); bytes > free) {
            return fmt::format(
                "the archive would grow to {}, and its disk has {} free; move it to "
                "a larger one",
                format_bytes(bytes), format_bytes(free));
        }
        return std::nullopt;
    }

    /// Gives the result the draft's input, or the reason why that cannot run.
    bool offer(const Draft& draft, const Ledger& ledger, Refinement& result) const {
        const std::vector<PlannedJob> planned = draft.jobs();
        const std::vector<Job> jobs = all_jobs(planned);
        result.cost = costs_.left_of(jobs);
        result.additions = reasons_of(planned);
        if (const std::optional<std::string> lack = lack_of_means(jobs, result.cost)) {
            result.obstacles.insert(result.obstacles.begin(), *lack);
            return false;
        }
        std::string asked;
        for (const ErrorTarget& target : options_.targets) {
            asked += fmt::format("{} {} ± {:g}", asked.empty() ? ", for" : " and", target.column,
                                 target.error);
        }
        // It has no estimate of the time, so that equal samples give equal bytes.
        result.input = fmt::format("{}: round {}{}.\n{}{}{}", signature, ledger.rounds() + 2, asked,
                                   campaign_keys(collection_, options_.archive),
                                   scans_text(planned), ledger.text());
        check_input(result.input, jobs);
        return true;
    }

    const RefineOptions& options_;
    Collection collection_;
    Costs costs_;
    Ledger ledger_;
};

}  // namespace
}  // namespace refine

Refinement refine_archive(const RefineOptions& options) {
    return refine::Refiner(options).refine();
}

}  // namespace annni
