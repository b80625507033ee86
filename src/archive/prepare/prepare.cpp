#include "archive/prepare/prepare.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "archive/format/saved_state.hpp"
#include "archive/io/files.hpp"
#include "archive/prepare/build.hpp"
#include "archive/write/checkpoints.hpp"

namespace annni {
namespace {

bool all_finished(std::span<const Entry> unit) {
    return std::ranges::all_of(unit, [](const Entry& entry) { return entry.record.finished(); });
}

/// Reads all that a file holds of the entries, and says of each whether it may be damaged.
/// ArchiveFile::require_all() then has the last word on those, and names the part.
std::vector<bool> find_suspects(const ArchiveFile& file, std::span<const Entry> entries,
                                const RankReaders& readers) {
    std::vector<bool> suspects(entries.size(), true);
    if (file.datasets().compressed()) {
        return suspects;
    }
    RangeRequest request{.archive = file.path().string()};
    std::vector<std::pair<std::size_t, std::uint32_t>> owners_and_checksums;
    for (std::size_t index = 0; index < entries.size(); ++index) {
        suspects[index] = entries[index].record_damaged;
        for (const RecordedPart& part : recorded_parts(entries[index], file.datasets())) {
            request.ranges.push_back(part.range);
            owners_and_checksums.emplace_back(index, part.checksum);
        }
    }
    const Checksums found = read_ranges(request, readers);
    for (std::size_t range = 0; range < found.size(); ++range) {
        const auto [owner, expected] = owners_and_checksums[range];
        suspects[owner] = suspects[owner] || found[range] != expected;
    }
    return suspects;
}

/// Reads all that the archive holds of a unit. If any of it is damaged, forgets it and says so.
bool forget_if_damaged(std::span<Entry> unit, const Notify& notify,
                       const Interruption& interruption) {
    try {
        for (const Entry& entry : unit) {
            if (entry.file != nullptr) {
                entry.file->require_all(entry, interruption);
            }
        }
        return false;
    } catch (const DamageError& error) {
        notify(fmt::format("{}; that job starts again", error.what()));
        for (Entry& entry : unit) {
            entry = Entry{.job = std::move(entry.job)};
        }
        return true;
    }
}

/// The archive is about to be replaced, so a hard link keeps it without a copy.
std::filesystem::path keep_second_name(const std::filesystem::path& archive) {
    const std::filesystem::path file = real_file(archive);
    for (int number = 1;; ++number) {
        std::filesystem::path name = beside(file, fmt::format(".old-{}", number));
        if (!exists(name)) {
            std::error_code not_supported;
            create_hard_link(file, name, not_supported);
            if (not_supported) {
                copy_file(file, name);
            }
        } else if (!equivalent(name, file)) {
            continue;
        }
        return name;
    }
}

bool same_program(const Origin& one, const Origin& other) {
    return one.version == other.version && one.commit == other.commit && one.build == other.build;
}

}  // namespace

std::vector<UnitProgress> prepare_archive(const std::filesystem::path& path, const Request& request,
                                          const Notify& notify, const Interruption& interruption,
                                          const RankReaders& readers) {
    std::deque<ArchiveFile> sources;
    const ArchiveFile* const file =
        std::filesystem::exists(path) ? &sources.emplace_back(path) : nullptr;
    std::vector<Origin> origins = file ? file->origins() : std::vector<Origin>();
    auto [entries, requested, rebuild, restarted] =
        reconcile(file ? file->entries() : std::vector<Entry>(), request, notify);
    const std::vector<bool> suspects =
        file ? find_suspects(*file, entries, readers) : std::vector<bool>(entries.size());

    // Neither of these is worth a copy of the archive unless a job is going to run.
    const bool new_program = std::ranges::none_of(
        origins, [&](const Origin& origin) { return same_program(origin, request.origin); });
    const bool compressed = file && file->datasets().compressed();

    std::vector<UnitProgress> progress;
    std::vector<std::int64_t> rows_if_rebuilt;
    std::vector<const Job*> under_way;
    for (const std::span<Entry> unit : units_of(entries)) {
        interruption();
        const Entry& first = unit.front();
        if (const auto flags = suspects.begin() + (&first - entries.data());
            std::count(flags, flags + std::ssize(unit), true) > 0) {
            rebuild |= forget_if_damaged(unit, notify, interruption);
        }
        if (first.record.serial > 0 && !all_finished(unit)) {
            under_way.push_back(&first.job);
        }
        if (!requested[&first - entries.data()]) {
            continue;
        }
        const std::vector<Job> jobs = jobs_of(unit);
        add_unit(progress, first.job, to_summary(first.record));
        progress.back().row = first.row;
        progress.back().finished = all_finished(unit);
        rows_if_rebuilt.push_back(&first - entries.data());
        rebuild |= !all_finished(unit) && (new_program || compressed ||
                                           first.extents[Pool::states].size < state_room(jobs));
    }

    remove_partial_archive(path);
    if (rebuild) {
        if (std::ranges::find(origins, request.origin) == origins.end()) {
            origins.push_back(request.origin);
        }
        if (restarted > 0) {
            notify(fmt::format(
                "a longer equilibration or a lower measure_every starts {} of the jobs again; {} "
                "keeps their samples, until you delete it",
                restarted, keep_second_name(path).string()));
        }
        build_archive(path, {entries, origins, sources}, Compression::none, interruption, &readers);
        for (std::size_t unit = 0; unit < progress.size(); ++unit) {
            progress[unit].row = rows_if_rebuilt[unit];
        }
    }
    Checkpoints(path).keep_only(under_way);
    return progress;
}

std::int64_t count_lost_jobs(const std::filesystem::path& archive,
                             std::span<const UnitProgress> units_at_start,
                             const Interruption& interruption, const RankReaders& readers) {
    const ArchiveFile file(archive);
    std::vector<Entry> entries = file.entries();
    std::vector<Entry> written;
    for (const UnitProgress& unit : units_at_start) {
        for (int job = 0; job < unit.jobs && !unit.finished; ++job) {
            written.push_back(std::move(entries.at(unit.row + job)));
        }
    }
    const std::vector<bool> suspects = find_suspects(file, written, readers);
    std::int64_t lost = 0;
    for (std::size_t index = 0; index < written.size(); ++index) {
        const auto job = std::span(written).subspan(index, 1);
        if (!all_finished(job) ||
            (suspects[index] && forget_if_damaged(
                                    job, [](const std::string&) {}, interruption))) {
            ++lost;
        }
    }
    return lost;
}

}  // namespace annni
