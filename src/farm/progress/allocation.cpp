#include "farm/progress/allocation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "annni/simulation/cost.hpp"

namespace annni {
namespace {

/// It asks for enough cores to end in this time, unless one unit takes longer.
constexpr Seconds wished_time = std::chrono::hours(1);
constexpr Seconds longest_limit = std::chrono::hours(24);
/// For starting, and for saving at the end.
constexpr Seconds fixed_margin = std::chrono::minutes(5);
/// On estimates of time, and on the memory of a chain, since a pilot keeps several.
constexpr double margin = 2;
constexpr double most_cores = 1024;
/// Of one rank, so that it fits on any node.
constexpr int most_threads = 8;

constexpr double program_bytes = 100e6;
/// While rank 0 reads the input and makes the archive.
constexpr double bytes_per_job = 3000;
/// Samples that wait to be written.
constexpr double buffer_bytes = 16e6;

}  // namespace

Allocation::Allocation(std::span<const UnitProgress> units, const Forecast& forecast)
    : longest(std::ranges::max_element(forecast.alone, {}, &Cost::total) - forecast.alone.begin()),
      rank_memory(program_bytes) {
    double unfinished = 0;
    for (const UnitProgress& unit : units) {
        rank_memory += bytes_per_job * unit.jobs;
        if (!unit.finished) {
            unit_memory = std::max(unit_memory, margin * working_memory(*unit.job) + buffer_bytes);
            ++unfinished;
        }
    }
    const Seconds longest_time = forecast.alone[longest].total();
    const double wanted = std::ceil(forecast.total / std::max(longest_time, wished_time));
    int side_by_side = static_cast<int>(std::clamp(wanted, 1.0, std::min(unfinished, most_cores)));

    // A few long units that threads can share get a rank each.
    const int team = std::min(most_threads, useful_threads(unit_begun_by(*units[longest].job)));
    const bool shared = longest_time > wished_time && team > 1 && unfinished * team <= most_cores;
    if (shared) {
        tasks = side_by_side;
        threads = team;
    } else {
        tasks = (side_by_side + most_threads - 1) / most_threads;
        threads = side_by_side / tasks;
        side_by_side = tasks * threads;
    }

    // Seeds that run at once each make their pilot.
    Seconds work{0};
    for (const std::span<const UnitProgress> point : points_of(units)) {
        int pilots = 0;
        for (const UnitProgress& unit : point) {
            const Cost& cost = forecast.alone[&unit - units.data()];
            const bool pays = cost.pilot > Seconds(0) && ++pilots <= side_by_side;
            work += pays ? cost.total() : cost.chain;
        }
    }
    expected = std::max(longest_time, work / side_by_side) / (shared ? team_efficiency * team : 1);
    limit = std::min(margin * expected + fixed_margin, longest_limit);
    needs_requeue = limit == longest_limit;
}

std::string Allocation::sbatch_lines() const {
    const auto minutes = std::lround(std::ceil(limit / std::chrono::minutes(1)));
    const double mebibytes = (unit_memory + rank_memory / threads) / 0x1p20;
    return fmt::format(
        "#SBATCH --ntasks={}\n#SBATCH --cpus-per-task={}\n#SBATCH --mem-per-cpu={}M\n"
        "#SBATCH --time={:02}:{:02}:00\n",
        tasks, threads, 64 * std::lround(std::ceil(mebibytes / 64)), minutes / 60, minutes % 60);
}

}  // namespace annni
