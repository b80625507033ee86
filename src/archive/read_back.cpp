#include "archive/read_back.hpp"

#include <vector>

#include "archive/archive_file.hpp"

namespace annni {
namespace {

bool is_finished_and_intact(const Entry& entry, const Interruption& interruption) {
    try {
        entry.file->require_all(entry, interruption);
        return entry.record.finished();
    } catch (const DamageError&) {
        return false;
    }
}

}  // namespace

std::int64_t count_lost_jobs(const std::filesystem::path& archive,
                             std::span<const UnitProgress> units_at_start,
                             const Interruption& interruption) {
    const ArchiveFile file(archive);
    const std::vector<Entry> entries = file.entries();
    std::int64_t lost = 0;
    for (const UnitProgress& unit : units_at_start) {
        for (int job = 0; job < unit.jobs && !unit.finished; ++job) {
            lost += is_finished_and_intact(entries.at(unit.row + job), interruption) ? 0 : 1;
        }
    }
    return lost;
}

}  // namespace annni
