#include "annni/campaign/listing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <map>
#include <ostream>

#include "annni/support/text.hpp"
#include "annni/updates/algorithms.hpp"

namespace annni {
namespace {

using ListingRow = std::array<std::string, 15>;

/// Numbers long lists, so that a row can refer to one that is written out once.
class Footnotes {
  public:
    explicit Footnotes(std::string_view title) : title_(title) {}

    std::string refer_to(const std::vector<double>& values) {
        const auto [found, is_new] = numbers_.try_emplace(values, numbers_.size() + 1);
        std::string label = fmt::format("{} {}", title_, found->second);
        if (is_new) {
            text_ += fmt::format("{}: {}\n", label, fmt::join(values, ", "));
        }
        return label;
    }
    const std::string& text() const { return text_; }

  private:
    std::string_view title_;
    std::map<std::vector<double>, std::size_t> numbers_;
    std::string text_;
};

class JobTable {
  public:
    static ListingRow header() {
        return {"algorithm",   "kappa",
                "temperature", "shape",
                "alpha",       "start",
                "seed",        "equilibration",
                "sampling",    "measure_every",
                "samples",     "max_sweeps",
                "percolation", "structure_factor",
                "tempering"};
    }

    /// What does not apply is empty.
    ListingRow row(const Job& job) {
        const Point& point = job.point;
        return {point.algorithm,
                fmt::to_string(point.kappa),
                fmt::to_string(point.temperature),
                to_string(point.shape),
                point.alpha                    ? fmt::to_string(*point.alpha)
                : takes_alpha(point.algorithm) ? "auto"
                                               : "",
                std::string(to_string(job.start)),
                fmt::to_string(job.seed),
                to_string(job.schedule.equilibration),
                to_string(job.schedule.sampling),
                to_string(job.schedule.measure_every),
                fmt::to_string(job.schedule.samples().value),
                fmt::to_string(job.schedule.max_sweeps.value),
                percolation(job.extras),
                job.extras.structure_factor ? "true" : "",
                point.ladder.empty() ? "" : ladders_.refer_to(point.ladder)};
    }

    std::string footnotes() const { return bond_alphas_.text() + ladders_.text(); }

  private:
    std::string percolation(const Extras& extras) {
        if (!extras.percolation) {
            return "";
        }
        const std::string_view rule = to_string(*extras.percolation);
        return extras.bond_alpha.empty()
                   ? std::string(rule)
                   : fmt::format("{} ({})", rule, bond_alphas_.refer_to(extras.bond_alpha));
    }

    Footnotes bond_alphas_{"bond_alpha list"};
    Footnotes ladders_{"ladder"};
};

}  // namespace

void list_jobs(std::ostream& out, std::span<const Job> jobs) {
    JobTable table;
    const ListingRow header = JobTable::header();
    // A column that is empty in every row keeps the width 0, and is left out.
    std::array<std::size_t, std::tuple_size_v<ListingRow>> widths{};
    std::int64_t points = 0;
    std::int64_t samples = 0;
    for (std::size_t job = 0; job < jobs.size(); ++job) {
        const ListingRow row = table.row(jobs[job]);
        for (std::size_t column = 0; column < row.size(); ++column) {
            if (!row[column].empty()) {
                widths[column] =
                    std::max({widths[column], row[column].size(), header[column].size()});
            }
        }
        points += job == 0 || jobs[job].point != jobs[job - 1].point ? 1 : 0;
        samples += jobs[job].schedule.samples().value;
    }

    const auto print = [&](const ListingRow& row) {
        std::string line;
        for (std::size_t column = 0; column < row.size(); ++column) {
            if (widths[column] > 0) {
                line += fmt::format("{:{}}", row[column].empty() ? "-" : row[column],
                                    widths[column] + 2);
            }
        }
        line.erase(line.find_last_not_of(' ') + 1);
        out << line << '\n';
    };
    print(header);
    for (const Job& job : jobs) {
        print(table.row(job));
    }
    out << fmt::format("\n{}{} at {}, with {} in all.\n", table.footnotes(),
                       count_of(std::ssize(jobs), "job"), count_of(points, "point"),
                       count_of(samples, "sample"));
}

}  // namespace annni
