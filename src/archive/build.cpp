#include "archive/build.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include "annni/archive/size.hpp"
#include "archive/crc.hpp"
#include "archive/files.hpp"
#include "archive/floorplan.hpp"
#include "archive/saved_state.hpp"

namespace annni {
namespace {

constexpr std::string_view partial_archive_ending = ".partial";

template <class Row>
void create_checked_table(const hdf5::File& file, const char* name, const std::vector<Row>& rows,
                          bool compressed) {
    StoredTable<Row>::create(file, name, std::ssize(rows), compressed);
    const StoredTable<Row> table(file, name);
    table.write(0, rows);
    table.dataset().set("checksum", crc(rows));
}

void create_structure(const hdf5::File& file, const Floorplan& plan,
                      std::span<const Origin> origins, bool compressed) {
    file.set("format", format_name);
    file.set("format_version", format_version);
    file.create_group("origins");
    for (std::size_t index = 0; index < origins.size(); ++index) {
        const hdf5::Object group = file.create_group(fmt::format("origins/{}", index));
        group.set("input_name", origins[index].input_name);
        group.set("input_text", origins[index].input_text);
        group.set("version", origins[index].version);
        group.set("commit", origins[index].commit);
        group.set("build", origins[index].build);
    }
    create_checked_table(file, "jobs", plan.rows, compressed);
    create_checked_table(file, "pilot_revisions", plan.pilot_revisions, compressed);
    create_checked_table(file, "ladders", plan.ladders.numbers(), compressed);
    create_checked_table(file, "bond_alphas", plan.bond_alphas.numbers(), compressed);
    StoredTable<RecordPair>::create(file, "progress", std::ssize(plan.rows), compressed);
    StoredTable<Sample>::create(file, "samples", plan.totals.samples.size, compressed);
    StoredTable<Modulation>::create(file, "modulations", plan.totals.modulations.size, compressed);
    StoredTable<double>::create(file, "block_sums", plan.totals.block_sums.size, compressed);
    StoredTable<std::uint8_t>::create(file, "spins", plan.totals.spins.size, compressed);
    StoredTable<std::byte>::create(file, "states", plan.totals.states.size, compressed);
    file.flush();
}

void copy_job(const Entry& entry, const StoredTables& tables, std::int64_t row,
              const Extents& extents, const Interruption& interruption) {
    const ArchiveFile& source = *entry.file;
    tables.block_sums.write(extents.block_sums.slot(0), source.block_sums(entry).sums);
    tables.spins.write(extents.spins.slot(0), source.spins(entry));
    source.require_samples(entry, [&](std::int64_t first, const Series& piece) {
        interruption();
        tables.write_series(extents, first, piece);
    });
    const RecordPair records = {entry.record, Record{}};
    tables.progress.write(row, std::span(&records, 1));
    for (const int slot : {0, 1}) {
        if (const auto state = stored_state(entry, slot)) {
            tables.states.write(extents.states.slot(slot), encode(*state));
        }
    }
}

void write_whole_archive(const std::filesystem::path& path, std::span<const Entry> entries,
                         const Floorplan& plan, std::span<const Origin> origins, bool compressed,
                         const Interruption& interruption) {
    hdf5::File file = hdf5::File::create(path);
    create_structure(file, plan, origins, compressed);
    const OpenFile on_disk(path, O_RDWR);
    on_disk.allocate();
    {
        const StoredTables tables(file);
        for (std::int64_t row = 0; row < std::ssize(entries); ++row) {
            if (entries[row].record.serial > 0) {
                read_consistently(entries[row], [&](const Entry& entry) {
                    copy_job(entry, tables, row, plan.rows[row].extents, interruption);
                });
            }
        }
        // Compressed data are still in memory, and closing a dataset would hide a failure.
        file.flush();
    }
    file.close();
    on_disk.sync();
}

}  // namespace

void build_archive(const std::filesystem::path& path, std::span<const Entry> entries,
                   std::span<const Origin> origins, Compression compression,
                   const Interruption& interruption) {
    const Floorplan plan(entries);
    const bool compressed = compression != Compression::none;
    remove_partial_archive(path);
    if (!compressed) {
        require_disk_space(path, plan.bytes);
    }
    const std::filesystem::path partial = beside(path, partial_archive_ending);
    try {
        write_whole_archive(partial, entries, plan, origins, compressed, interruption);
        if (std::filesystem::exists(path)) {
            std::error_code not_supported;
            permissions(partial, std::filesystem::status(path).permissions(), not_supported);
        }
        rename_durably(partial, real_file(path));
    } catch (...) {
        remove_partial_archive(path);
        throw;
    }
}

void remove_partial_archive(const std::filesystem::path& path) {
    try_to_remove(beside(path, partial_archive_ending));
}

}  // namespace annni
