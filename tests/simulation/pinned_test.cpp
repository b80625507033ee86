// Fixes the bits of every update. They are the same on every processor, compiler and library.
#include <fmt/format.h>

#include <fstream>
#include <map>

#include "annni/support/checksum.hpp"
#include "annni/support/simd.hpp"
#include "annni/updates/algorithms.hpp"
#include "simulation/running.hpp"
#include "updates/accepted.hpp"

using namespace annni;
using namespace annni::testing;

namespace {

struct PinnedCase {
    std::string name;
    Shape shape;
    Model model;
    Start start = Start::ordered;
    double sweeps = 60;
    std::vector<double> ladder;
    bool lattice_wide_only = false;
};

std::vector<PinnedCase> pinned_cases() {
    const Start random = Start::random;
    const Start ordered = Start::ordered;
    return {
        {"chain", {37}, {0.2, 1.1}},
        {"chain-negative", {130}, {-0.3, 1.6}, random},
        {"square", {16, 16}, {0.1, 2.05}},
        {"square-negative", {16, 16}, {-0.2, 2.7}},
        {"odd", {13, 7}, {0.3, 1.6}, random},
        {"odd-negative", {67, 5}, {-0.1, 2.4}, random},
        {"modulated", {12, 9}, {0.7, 1.6}},
        {"cube", {8, 8, 8}, {0.2, 4}},
        {"odd-box", {7, 5, 3}, {-0.25, 5}, random},
        {"ladder", {10, 6}, {0.25, 1.6}, random, 60, {1.6, 1.8, 2.1}},
        {"ladder-negative", {6, 4, 5}, {-0.1, 4.4}, ordered, 60, {4.4, 4.9}},
        // Large enough to be cut into several bands.
        {"bands-chain", {300001}, {0.1, 1}, random, 6, {}, true},
        {"bands-plane", {650, 421}, {0.3, 1.7}, ordered, 6, {}, true},
        {"bands-box", {70, 65, 64}, {-0.1, 4.8}, random, 6, {}, true},
    };
}

std::vector<Job> pinned_jobs(const std::string& update, const PinnedCase& pinned) {
    Job job = job_at(update, pinned.model, pinned.shape, {pinned.sweeps}, 2);
    job.schedule.equilibration = {pinned.sweeps / 3};
    job.start = pinned.start;
    job.seed = 7;
    // The cases in 3D leave it to the pilot.
    if (takes_alpha(update) && pinned.shape.dimension() < 3) {
        job.point.alpha = 1.2;
    }
    return pinned.ladder.empty() ? std::vector{job} : ladder_of(job, pinned.ladder);
}

/// Of all samples and the last spins, and of the modulations that every pilot's jobs measure.
std::string hash_of(const Finished& run, Model model) {
    std::uint64_t hash = 0;
    for (std::size_t job = 0; job < run.series.size(); ++job) {
        const std::vector<std::uint8_t> spins = run.simulation.packed_spins(job);
        const std::span modulations(run.series[job].modulations);
        hash = checksum(std::as_bytes(std::span(run.series[job].samples)), hash);
        hash =
            checksum(std::as_bytes(model.modulated() ? modulations : modulations.first(0)), hash);
        hash = checksum(std::as_bytes(std::span(spins)), hash);
    }
    return fmt::format("{:016x}", hash);
}

/// The hashes, by "update,revision,case".
std::multimap<std::string, std::string> pinned_hashes() {
    std::multimap<std::string, std::string> hashes;
    std::ifstream file(TESTS_DIR "/simulation/pinned.csv");
    for (std::string line; std::getline(file, line);) {
        const std::size_t comma = line.rfind(',');
        hashes.emplace(line.substr(0, comma), line.substr(comma + 1));
    }
    return hashes;
}

void check_pinned(std::vector<Job> jobs, int pilot_revision, const std::string& name) {
    static const auto hashes = pinned_hashes();
    for (Job& job : jobs) {
        job.pilot_revision = pilot_revision;
    }
    const Finished run(jobs);
    const Point& point = jobs[0].point;
    const std::string key =
        fmt::format("{},{},{}", point.algorithm, run.simulation.summary().revision, name);
    const std::string hash = hash_of(run, point.model());
    INFO("found " << key << "," << hash);
    CHECK((hashes.count(key) == 1 && hashes.find(key)->second == hash));
}

}  // namespace

// Never edit a line of pinned.csv. Raise a revision, and add the lines that these tests print.

TEST_CASE("every update gives the bits that are pinned for its revision") {
    INFO("on the SIMD target " << current_simd_target());
    for (const std::string& update : algorithm_names()) {
        for (const PinnedCase& pinned : pinned_cases()) {
            if (update == "auto" || !accepts(update, pinned.model, pinned.shape) ||
                (pinned.lattice_wide_only && update_kind(update).pace != Pace::lattice_wide)) {
                continue;
            }
            for (int pilot = 1; pilot <= newest_pilot_revision; ++pilot) {
                check_pinned(pinned_jobs(update, pinned), pilot, pinned.name);
            }
        }
    }
}

TEST_CASE("every pilot gives the bits that are pinned for its revision") {
    const auto [name, algorithm, model, shape, start, ladder] =
        GENERATE(table<std::string, std::string, Model, Shape, Start, std::vector<double>>({
            {"critical", "auto", {0.3, 1.53}, {16, 16}, Start::random, {}},
            {"long-worms", "worm", {0.3, 1.53}, {32, 32}, Start::ordered, {}},
            {"cold", "auto", {-0.2, 0.9}, {9, 6}, Start::ordered, {}},
            {"modulated", "auto", {0.7, 1.3}, {12, 7}, Start::ordered, {}},
            {"slow", "ssf", {0.1, 2.05}, {14, 14}, Start::ordered, {}},
            {"departing", "tm", {-0.1, 2.47}, {12, 12}, Start::ordered, {}},
            {"ladder", "auto", {0.2, 3.8}, {6, 5, 4}, Start::random, {3.8, 4.2}},
        }));
    Job job = job_at(algorithm, model, shape, taus(20), 0.1);
    job.start = start;
    for (int pilot = 1; pilot <= newest_pilot_revision; ++pilot) {
        check_pinned(ladder.empty() ? std::vector{job} : ladder_of(job, ladder), pilot,
                     fmt::format("pilot-{}-{}", pilot, name));
    }
}
