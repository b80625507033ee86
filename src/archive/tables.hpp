#pragma once

#include <cstdint>
#include <span>
#include <type_traits>
#include <vector>

#include "archive/hdf5.hpp"
#include "archive/layout.hpp"

namespace annni {

/// A dataset of the archive, whose rows are `Row`.
template <class Row>
class Table {
  public:
    Table(const hdf5::File& file, const char* name)
        : dataset_(file.dataset(name, element_type<Row>(), columns)) {}

    static void create(const hdf5::File& file, const char* name, std::int64_t rows,
                       bool compressed) {
        file.create_dataset(name, element_type<Row>(), rows, columns, compressed);
    }

    const hdf5::Dataset& dataset() const { return dataset_; }
    /// Whether so many slots of the slice lie within the table.
    bool holds(Slice slice, int slots = 1) const {
        return slice.offset >= 0 && slice.size >= 0 &&
               slice.size <= (dataset_.rows() - slice.offset) / slots;
    }
    std::vector<Row> read(std::int64_t first, std::int64_t count) const {
        std::vector<Row> rows(count);
        dataset_.read(first, std::as_writable_bytes(std::span(rows)));
        return rows;
    }
    void write(std::int64_t first, std::span<const Row> rows) const {
        dataset_.write(first, std::as_bytes(rows));
    }

  private:
    static constexpr int columns = std::is_same_v<Row, RecordPair> ? 2 : 1;
    hdf5::Dataset dataset_;
};

struct Tables {
    explicit Tables(const hdf5::File& file)
        : jobs(file, "jobs"),
          ladders(file, "ladders"),
          bond_alphas(file, "bond_alphas"),
          progress(file, "progress"),
          samples(file, "samples"),
          modulations(file, "modulations"),
          block_sums(file, "block_sums"),
          spins(file, "spins"),
          states(file, "states") {}

    Series read_series(const Slices& slices, std::int64_t first, std::int64_t count) const {
        return {samples.read(slices.samples.offset + first, count),
                modulations.read(slices.modulations.offset + first,
                                 slices.modulations.size > 0 ? count : 0)};
    }
    void write_series(const Slices& slices, std::int64_t first, const Series& series) const {
        samples.write(slices.samples.offset + first, series.samples);
        modulations.write(slices.modulations.offset + first, series.modulations);
    }

    Table<JobRow> jobs;
    Table<double> ladders;
    Table<double> bond_alphas;
    Table<RecordPair> progress;
    Table<Sample> samples;
    Table<Modulation> modulations;
    Table<double> block_sums;
    Table<std::uint8_t> spins;
    Table<std::byte> states;
};

}  // namespace annni
