#pragma once

#include <algorithm>
#include <compare>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/output/table_folder.hpp"
#include "analysis/point/points.hpp"

namespace annni::analysis {

/// What lattices of one shape and different sizes share.
struct Geometry {
    int dimension = 1;
    std::optional<double> aspect;
    std::optional<double> aspect_z;

    explicit Geometry(Shape shape);
    bool equal_sides() const { return aspect.value_or(1) == 1 && aspect_z.value_or(1) == 1; }
    int shortest_side(int size) const;
    auto operator<=>(const Geometry&) const = default;
};

/// What the points of a scan share: the geometry and every parameter of the physics, the
/// temperature aside unless it is given. With `keep_chain` they share the parameters of the chain
/// too.
struct ScanKey {
    /// The other parameters are at their defaults, and the shape tells only the dimension.
    Point shared;
    Geometry geometry;

    ScanKey(const Point& point, std::optional<double> temperature, bool keep_chain);
    /// `dimension`, `aspect`, `aspect_z`, and the Named fields of the parameters.
    Row fields() const;
    auto operator<=>(const ScanKey&) const = default;
};

/// For the summary: "2D" or "2D, aspect 8", and any added parameter that is off its default.
std::string describe(const ScanKey& key);

/// For the summary: ", alpha 1.5", or nothing if there is no value.
std::string mention(std::string_view name, std::optional<double> value);

/// A fit over sizes needs this many to be tested.
inline constexpr std::size_t min_sizes = 3;
/// Its largest lattice needs this on every side to be more than a chain or a film.
inline constexpr int min_side = 8;

/// What is wrong with a scan's result, and what to run next.
struct Verdict {
    Flags flags;
    std::string advice;

    /// Joins the flags, and any advice that is new.
    Verdict& operator|=(const Verdict& other);
};

/// As in an input: "32", or "32x128" unless the sides are equal.
std::string lattice_name(const Geometry& geometry, int size);

// Advice that scans of any kind give. It has to work on the archive that the scan came from.
/// Names the lattices that bring a scan of so many sizes up to three, and at least one.
std::string advise_more_sizes(const Geometry& geometry, int largest_size, std::size_t sizes);
inline constexpr const char* advise_mending = "mend the flagged points in observables.csv first";
inline constexpr const char* advise_against_noise =
    "the crossing is lost in the noise; raise sampling or widen the scan";

/// Leaves out the unsound ones among the measurements of one lattice at one temperature, if any is
/// sound. A point that was mended by another algorithm then no longer spoils its scans.
template <class Item, class RecordOf>
void prefer_sound(std::vector<Item>& items, RecordOf record_of) {
    const auto doubtful = [&](const Item& item) {
        return bool(record_of(item)->flags & misleading);
    };
    if (!std::ranges::all_of(items, doubtful)) {
        std::erase_if(items, doubtful);
    }
}

/// The blocks that a scan's points share: at most 32, and no more than any point allows. Each
/// replica leaves out the same block of every point, which keeps their correlations.
inline constexpr int max_scan_blocks = 32;
/// A point with fewer blocks has hardly started, and stays out of the scans.
inline constexpr int min_scan_blocks = 8;

/// Calls report(key, scan) for each of the scans, as TableFolder::fill() does.
template <class Key, class Scan, class Report>
void fill_with_scans(TableFolder& folder, std::string_view heading,
                     const std::map<Key, Scan>& scans, Report report) {
    std::vector<const std::pair<const Key, Scan>*> list;
    list.reserve(scans.size());
    for (const auto& scan : scans) {
        list.push_back(&scan);
    }
    folder.fill(heading, list.size(),
                [&](std::size_t i) { return report(list[i]->first, list[i]->second); });
}

/// Writes scaling.csv and scaling_by_size.csv.
void report_size_scans(const Measurements& measurements, const std::vector<PointRecord>& records,
                       TableFolder& folder);

/// Writes percolation.csv, percolation_by_size.csv and percolation_collapse.csv.
void report_percolation_scans(const std::vector<PointRecord>& records, TableFolder& folder);

/// Writes transitions.csv, transitions_by_size.csv, reweighted.csv, peaks.csv and histograms.csv.
/// Reads the samples again, one point at a time.
void report_temperature_scans(const Measurements& measurements,
                              const std::vector<PointRecord>& records, TableFolder& folder);

}  // namespace annni::analysis
