#include "farm/progress/survey.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "simulation/chain.hpp"
#include "simulation/cost/probe.hpp"

namespace annni {
namespace {

constexpr Seconds longest_survey{30};
/// It takes these shares of what has been measured and of what is still a guess, but may always
/// take the shortest time.
constexpr double share_of_measured = 0.1;
constexpr double share_of_guessed = 0.5;
constexpr Seconds shortest_survey{4};
constexpr int most_rounds = 7;
constexpr std::size_t most_points_weighed = 2000;

/// Works in rounds of growing length. Each draws points by their cost, and runs their pilots on the
/// largest lattices that it can afford, which the rounds before have made predictable.
class Survey {
  public:
    Survey(std::span<const UnitProgress> units, CostModel& model, Deadline deadline)
        : units_(units), model_(model), deadline_(deadline) {}

    void run();

  private:
    struct Target {
        const Job* job;
        Seconds cost;
        double turn = 0;
    };

    std::vector<Target> targets(const Forecast& forecast, int round) const;
    Seconds spent() const { return thread_cpu_time() - start_; }
    /// In CPU time, at the share of a core that it has been getting.
    Seconds time_left() const;
    void run_round(const std::vector<Target>& targets, Seconds length, Seconds allowance);
    void find_tau(const std::vector<Job>& stand_ins, ProbeLimit limit, Seconds allowance);

    std::span<const UnitProgress> units_;
    CostModel& model_;
    Deadline deadline_;
    Seconds start_ = thread_cpu_time();
    Clock::time_point wall_start_ = Clock::now();
    /// The points whose pilots it has tried in this round.
    std::set<Point> tried_;
};

Seconds Survey::time_left() const {
    const Clock::time_point now = Clock::now();
    const double share = std::min(1.0, spent() / Seconds(now - wall_start_));
    return std::min(longest_survey - spent(), share * Seconds(deadline_ - now));
}

// A random order in which the dear ones tend to come first (Efraimidis and Spirakis). Every point
// has some weight, since its cost may be far above the present guess.
std::vector<Survey::Target> Survey::targets(const Forecast& forecast, int round) const {
    std::vector<Target> targets;
    for (const std::span<const UnitProgress> point : points_of(units_)) {
        const Job& job = *point.front().job;
        const auto costs =
            std::span(forecast.remaining).subspan(point.data() - units_.data(), point.size());
        const Seconds cost = std::accumulate(costs.begin(), costs.end(), Seconds(0));
        // Where threads may have shared the lattice, wall time is not core time.
        const bool speed_known = std::ranges::any_of(point, [&](const UnitProgress& unit) {
            const Progress& progress = unit.progress;
            return progress.samples > 0 && progress.update >= 0 &&
                   (unit.jobs > 1 ||
                    lattice_threads(update_kinds()[progress.update], job.point.shape) == 1);
        });
        if (cost > Seconds(0) && !speed_known) {
            targets.push_back({&job, cost});
        }
    }
    const Seconds least_weight = forecast.total / (1.0 + targets.size()) / (1 + 3 * round);
    for (std::size_t i = 0; i < targets.size(); ++i) {
        const double uniform = std::fmod((1 + i) * std::numbers::phi + 0.37 * round, 1.0);
        targets[i].turn = -std::log1p(-uniform) / (targets[i].cost + least_weight).count();
    }
    std::ranges::sort(targets, {}, &Target::turn);
    return targets;
}

void Survey::find_tau(const std::vector<Job>& stand_ins, ProbeLimit limit, Seconds allowance) {
    const Job* chosen = nullptr;
    Rates expected;
    for (const Job& job : stand_ins) {
        const Rates rates = model_.rates(job);
        if (rates.piloted) {
            chosen = nullptr;
        } else if (rungs_of(job) * rates.pilot <= allowance ||
                   // Even a part of the smallest pilot beats the nominal figures.
                   (&job == stand_ins.data() && allowance > Seconds(0.2))) {
            chosen = &job;
            expected = rates;
        }
    }
    if (chosen != nullptr && tried_.insert(chosen->point).second) {
        model_.learn(*chosen, probe_pilot(*chosen, expected, limit));
    }
}

void Survey::run_round(const std::vector<Target>& targets, Seconds length, Seconds allowance) {
    const Seconds end = spent() + length;
    Seconds timing{0};
    tried_.clear();
    for (const Target& target : targets) {
        if (spent() >= end || Clock::now() >= deadline_) {
            return;
        }
        const Job& job = *target.job;
        const std::vector<Job> lattices = stand_ins(job);
        const bool needs_pilot =
            depends_on_pilot(job) || rungs_of(job) * model_.estimate(job).pilot > 0.2 * target.cost;
        if (needs_pilot) {
            find_tau(lattices, {std::min(3 * allowance, time_left()), deadline_}, allowance);
        }

        const Job& largest = lattices.back();
        if (!tried_.contains(largest.point) && (!needs_pilot || timing < length / 5)) {
            const Rates rates = model_.rates(largest);
            const Seconds before = spent();
            model_.learn(largest, probe_speed(largest, rates, {allowance / 3, deadline_}));
            timing += spent() - before;
        }
    }
}

void Survey::run() {
    for (int round = 0; round < most_rounds && Clock::now() < deadline_; ++round) {
        const Forecast forecast(units_, model_, most_points_weighed);
        Seconds worthwhile{0};
        for (std::size_t unit = 0; unit < units_.size(); ++unit) {
            worthwhile += (forecast.alone[unit].measured ? share_of_measured : share_of_guessed) *
                          forecast.remaining[unit];
        }
        worthwhile = std::max(worthwhile, shortest_survey);
        const Seconds length =
            std::min({Seconds(0.5) * std::pow(3.5, round), worthwhile - spent(), time_left()});
        const std::vector<Target> in_turn = targets(forecast, round);
        if (length < Seconds(0.3) || in_turn.empty()) {
            return;
        }
        // As many equal points as would share the cost so unevenly.
        double sum = 0, squares = 0;
        for (const Target& target : in_turn) {
            sum += target.cost.count();
            squares += target.cost.count() * target.cost.count();
        }
        const double probes = std::min(std::max(100 >> round, 16) * 1.0, 1 + sum * sum / squares);
        run_round(in_turn, length, length / probes);
    }
}

}  // namespace

void survey(std::span<const UnitProgress> units, CostModel& model, Deadline deadline) {
    // Even if reading a vast input has used up the time, since the nominal figures are too rough.
    Survey(units, model, std::max(deadline, Clock::now() + std::chrono::seconds(3))).run();
}

}  // namespace annni
