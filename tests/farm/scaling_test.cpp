
#include <fstream>
#include <map>
#include <random>

#include "archive/format/format.hpp"
#include "archive/io/file_ranges.hpp"
#include "archive/io/lock.hpp"
#include "catch.hpp"
#include "farm/master/master.hpp"
#include "farm/system/resources.hpp"
#include "farm/worker/workload.hpp"
#include "scratch_folder.hpp"

using namespace annni;

TEST_CASE("a flood of reports does not keep the master from the time limit") {
    Communicator world;
    Console console;
    std::vector<UnitProgress> units;
    add_unit(units, {.point = {.shape = {8, 8}}}, {});
    Master master(world, console, units, 1, Clock::now());
    for (int report = 0; report < 3 * Master::max_reports_per_step; ++report) {
        world.send(0, Report{.statuses = {UnitStatus{}}});
    }
    master.step();
    CHECK(master.outcome().stop_cause == "the time limit");
    CHECK(world.receive<Report>());
}

TEST_CASE("ranks take turns to sync the archive, at a rate that does not grow with their number") {
    for (const int ranks : {1, 100, 10000}) {
        std::map<long, int> publishes_by_second;
        for (int rank = 0; rank < ranks; ++rank) {
            const WriteSchedule schedule = write_schedule(Seconds(600), rank, ranks);
            CHECK(schedule.checkpoint_every == Seconds(600));
            ++publishes_by_second[std::lround((1 - schedule.head_start) *
                                              schedule.publish_every.count())];
        }
        for (const auto& [second, publishes] : publishes_by_second) {
            // Ten, and one that rounding moves across a boundary.
            CHECK(publishes <= 11);
        }
    }
    CHECK(write_schedule(Seconds(600), 0, 4).publish_every == Seconds(10));
}

TEST_CASE("a large run keeps more time for saving") {
    const Seconds day = std::chrono::hours(24);
    CHECK(margin_for_saving(day, 1).count() == Approx(60.01));
    CHECK(margin_for_saving(day, 80000).count() == Approx(860));
    CHECK(margin_for_saving(Seconds(600), 80000) == Seconds(60));
    CHECK(margin_for_saving(Seconds(10), 1) == Seconds(5));
}

TEST_CASE("every 256 ranks have a lock file, and each lock and an alarm are seen by all") {
    const ScratchFolder folder;
    const std::filesystem::path archive = folder.path / "a.h5";
    {
        const ArchiveLock master(archive);
        master.make_room_for(600);
        std::map<int, ArchiveLock> workers;
        for (int rank = 1; rank < 600; rank += 3) {
            workers.try_emplace(rank, archive, rank);
        }
        workers.erase(514);
        for (int rank = 0; rank < 600; ++rank) {
            CHECK(LockProbe(archive, rank).held() == (rank == 0 || workers.contains(rank)));
        }
        // Rank 256 is no longer in the first file.
        std::filesystem::rename(folder.path / "a.h5.lock.1", folder.path / "aside");
        std::filesystem::create_hard_link(folder.path / "a.h5.lock", folder.path / "a.h5.lock.1");
        CHECK_FALSE(LockProbe(archive, 256).held());
        std::filesystem::rename(folder.path / "aside", folder.path / "a.h5.lock.1");

        CHECK_FALSE(workers.at(1).alarm_raised());
        workers.at(598).raise_alarm();
        CHECK((master.alarm_raised() && workers.at(256).alarm_raised()));
        master.release();
        for (const auto& [rank, lock] : workers) {
            CHECK(master.held_by_others());
            lock.release();
        }
        CHECK_FALSE(master.held_by_others());
    }
    CHECK(std::filesystem::is_empty(folder.path));
}

TEST_CASE("a rank with a further lock file keeps a second run out after its master has died") {
    const ScratchFolder folder;
    const std::filesystem::path archive = folder.path / "a.h5";
    for (const char* const left_by_the_master : {"a.h5.lock", "a.h5.lock.1"}) {
        std::ofstream(folder.path / left_by_the_master).close();
    }
    const ArchiveLock survivor(archive, 300);
    CHECK_THROWS_AS(ArchiveLock(archive), std::runtime_error);
}

TEST_CASE("ranks copy equal shares of any ranges, and no two write to one page") {
    const ScratchFolder folder;
    std::mt19937 random(1);
    std::string content(8 << 20, '\0');
    std::ranges::generate(content, [&] { return static_cast<char>(random()); });
    RangeRequest request{folder.path / "old", folder.path / "new"};
    std::ofstream(request.archive) << content;
    // One huge range, and many small or empty ones, whose order the copy reverses.
    request.ranges.push_back({3, 6 << 20, 3 << 20});
    for (std::int64_t index = 0; index < 200; ++index) {
        request.ranges.push_back(
            {(7 << 20) + 5000 * index, index % 10 * 500, 6001 * (200 - index)});
    }

    for (const int ranks : {1, 2, 7, 1000}) {
        std::ofstream(request.copy).close();
        const auto read = [&](const std::vector<RangeRequest>& shares) {
            CHECK(std::ssize(shares) <= ranks);
            std::map<std::int64_t, const RangeRequest*> writers;
            std::vector<Checksums> checksums;
            for (const RangeRequest& share : shares) {
                std::int64_t bytes = 0;
                for (const FileRange& range : share.ranges) {
                    bytes += range.bytes;
                    for (const std::int64_t byte : {range.target, range.target + range.bytes - 1}) {
                        CHECK(writers.try_emplace(byte >> 16, &share).first->second == &share);
                    }
                }
                // A share may run on to the end of a page.
                CHECK(bytes <= std::ssize(content) / ranks + (1 << 16));
                checksums.push_back(read_ranges(share, [] {}));
            }
            return checksums;
        };
        const Checksums found = read_ranges(request, RankReaders{ranks, read});
        const std::vector<std::byte> copy = read_if_present(request.copy).value();
        for (std::size_t index = 0; index < found.size(); ++index) {
            const FileRange& range = request.ranges.at(index);
            const std::uint32_t expected = crc(content.substr(range.offset, range.bytes));
            CHECK(found[index] == expected);
            CHECK(crc(std::span(copy).subspan(range.target, range.bytes)) == expected);
        }
    }
}
