#include "archive/build.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <cmath>
#include <map>

#include "annni/archive/size.hpp"
#include "annni/support/error.hpp"
#include "annni/support/numbers.hpp"
#include "archive/files.hpp"
#include "archive/saved_state.hpp"
#include "archive/units.hpp"

namespace annni {
namespace {

constexpr std::string_view partial_archive_ending = ".partial";
/// HDF5's own structure, and the alignment of the datasets.
constexpr double structure_bytes = 32768;

double bytes_of_job(const Slices& room) {
    return 1.0 * sizeof(JobRow) + sizeof(RecordPair) + 1.0 * sizeof(Sample) * room.samples.size +
           1.0 * sizeof(Modulation) * room.modulations.size +
           2.0 * (sizeof(double) * room.block_sums.size + room.spins.size + room.states.size);
}

/// Lists of numbers end to end, each only once.
class ListPool {
  public:
    Slice add(const std::vector<double>& list) {
        const auto [known, added] = offsets_.try_emplace(list, std::ssize(numbers_));
        if (added) {
            numbers_.insert(numbers_.end(), list.begin(), list.end());
        }
        return {known->second, std::ssize(list)};
    }
    const std::vector<double>& numbers() const { return numbers_; }

  private:
    std::map<std::vector<double>, std::int64_t> offsets_;
    std::vector<double> numbers_;
};

/// Where everything goes in a new archive.
struct Floorplan {
    std::vector<JobRow> rows;
    ListPool ladders;
    ListPool bond_alphas;
    /// Each `size` is that of a whole dataset.
    Slices totals;
    double bytes = structure_bytes;

    explicit Floorplan(std::span<const Entry> entries) {
        rows.reserve(entries.size());
        for (const auto unit : units_of(entries)) {
            add(unit.front().job,
                std::max(state_room(jobs_of(unit)), unit.front().slices.states.size));
            for (const Entry& entry : unit.subspan(1)) {
                add(entry.job, 0);
            }
        }
    }

    void add(const Job& job, std::int64_t state_bytes) {
        JobRow& row = rows.emplace_back(to_row(job));
        row.ladder = ladders.add(job.point.ladder);
        row.bond_alphas = bond_alphas.add(job.extras.bond_alpha);
        row.slices = room_for(job);
        row.slices.states.size = state_bytes;
        place(row.slices.samples, totals.samples, 1);
        place(row.slices.modulations, totals.modulations, 1);
        place(row.slices.block_sums, totals.block_sums, 2);
        place(row.slices.spins, totals.spins, 2);
        place(row.slices.states, totals.states, 2);
        bytes += bytes_of_job(row.slices);
    }

    static void place(Slice& slice, Slice& total, int slots) {
        slice.offset = total.size;
        total.size += slots * slice.size;
    }
};

template <class Row>
void create_checked_table(const hdf5::File& file, const char* name, const std::vector<Row>& rows,
                          bool compressed) {
    Table<Row>::create(file, name, std::ssize(rows), compressed);
    const Table<Row> table(file, name);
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
    create_checked_table(file, "ladders", plan.ladders.numbers(), compressed);
    create_checked_table(file, "bond_alphas", plan.bond_alphas.numbers(), compressed);
    Table<RecordPair>::create(file, "progress", std::ssize(plan.rows), compressed);
    Table<Sample>::create(file, "samples", plan.totals.samples.size, compressed);
    Table<Modulation>::create(file, "modulations", plan.totals.modulations.size, compressed);
    Table<double>::create(file, "block_sums", plan.totals.block_sums.size, compressed);
    Table<std::uint8_t>::create(file, "spins", plan.totals.spins.size, compressed);
    Table<std::byte>::create(file, "states", plan.totals.states.size, compressed);
    file.flush();
}

void copy_job(const Entry& entry, const Tables& tables, std::int64_t row, const Slices& slices,
              const Interruption& interruption) {
    const ArchiveFile& source = *entry.file;
    tables.block_sums.write(slices.block_sums.slot(0), source.block_sums(entry).sums);
    tables.spins.write(slices.spins.slot(0), source.spins(entry));
    source.require_samples(entry, [&](std::int64_t first, const Series& piece) {
        interruption();
        tables.write_series(slices, first, piece);
    });
    const RecordPair records = {entry.record, Record{}};
    tables.progress.write(row, std::span(&records, 1));
    for (const int slot : {0, 1}) {
        if (const auto state = stored_state(entry, slot)) {
            tables.states.write(slices.states.slot(slot), encode(*state));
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
        const Tables tables(file);
        for (std::int64_t row = 0; row < std::ssize(entries); ++row) {
            if (entries[row].record.serial > 0) {
                read_consistently(entries[row], [&](const Entry& entry) {
                    copy_job(entry, tables, row, plan.rows[row].slices, interruption);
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

double archive_bytes(std::span<const Job> jobs) {
    double bytes = structure_bytes;
    for (const Job& job : jobs) {
        Slices room = room_for(job);
        if (const std::vector<Job> unit = unit_begun_by(job); !unit.empty()) {
            room.states.size = state_room(unit);
        }
        bytes += bytes_of_job(room);
    }
    return bytes;
}

double free_disk_space(const std::filesystem::path& archive) {
    std::filesystem::path folder = folder_of(beside(archive, ""));
    std::error_code unknown;
    while (!std::filesystem::exists(folder, unknown) && folder != folder_of(folder)) {
        folder = folder_of(folder);
    }
    const std::filesystem::space_info space = std::filesystem::space(folder, unknown);
    return unknown || space.capacity == 0 ? HUGE_VAL : static_cast<double>(space.available);
}

void require_disk_space(const std::filesystem::path& path, double bytes) {
    if (const double available = free_disk_space(path); bytes > available) {
        throw InputError(fmt::format(
            "not enough space on the disk for {}: it needs {}, and {} are free; free "
            "some, put it on another disk, or ask for fewer samples (sampling / measure_every)",
            path.string(), format_bytes(bytes), format_bytes(available)));
    }
}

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
        rename_durably(partial, beside(path, ""));
    } catch (...) {
        remove_partial_archive(path);
        throw;
    }
}

void remove_partial_archive(const std::filesystem::path& path) {
    try_to_remove(beside(path, partial_archive_ending));
}

}  // namespace annni
