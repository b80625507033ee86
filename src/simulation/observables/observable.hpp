#pragma once

// The observables: what is measured on a sample. Each describes itself in a file of this folder,
// and the build collects those. The archive, the pilot and the analysis follow the descriptions.

#include <functional>
#include <span>

#include "annni/simulation/results.hpp"
#include "annni/updates/update.hpp"

namespace annni {

/// The state that a sample is taken of.
struct Snapshot {
    Update& update;
    /// A copy of the update's spins, if one has been made anyway.
    const Spins* copy = nullptr;
    int threads = 1;
    /// How many samples the job had before.
    Samples index;
    /// How far apart the samples were asked to be.
    Sweeps spacing;

    const Spins& spins() const { return copy != nullptr ? *copy : update.spins(); }
};

/// The integers of one sample, as one observable sees them.
template <class Integer>
struct MeasurementOf {
    // The first format of the archive has pools of their own for these two.
    Sample sample;
    Modulation modulation;
    /// The observable's own columns.
    std::span<Integer> columns;
};
using Measurement = MeasurementOf<const std::int32_t>;
using NewMeasurement = MeasurementOf<std::int32_t>;

/// Sets its observable's integers, and adds to its columns of the current block sums.
using Meter = std::function<void(const Snapshot&, NewMeasurement&, std::span<double> block)>;

/// Consecutive samples, as one observable sees them.
struct SampleRange {
    const Sample* samples;
    /// Null if the job has none.
    const Modulation* modulations;
    /// The observable's own columns of the first sample, and how far on the next sample's lie.
    std::span<const std::int32_t> columns;
    std::size_t stride;

    Measurement operator[](std::size_t i) const {
        return {samples[i],
                modulations != nullptr ? modulations[i] : Modulation{},
                {columns.data() + i * stride, columns.size()}};
    }
};

/// Is made from any function that turns a Measurement into a number. It takes many samples at
/// once, since an indirect call for each would double the time of an analysis.
struct Formula {
    template <std::invocable<const Measurement&> Function>
    Formula(Function value)
        : evaluate([value](const SampleRange& range, std::span<double> results) {
              for (std::size_t i = 0; i < results.size(); ++i) {
                  results[i] = value(range[i]);
              }
          }) {}

    std::function<void(const SampleRange&, std::span<double> results)> evaluate;
};

/// A number that follows from an observable.
struct Estimator {
    std::string_view name;
    /// With one, observables.csv gets the mean as the columns NAME and NAME_err.
    std::string_view definition;
    std::string_view unit;
    /// Makes the formula for its value on one sample, which must not depend on the temperature,
    /// since a ladder shares it. Without one, it is a column of the block sums.
    Formula (*formula)(const Point&) = nullptr;
    int block_column = 0;
    /// Whether the pilot and the flags watch it. That needs a formula, and changes a pilot's τ.
    bool can_be_slow = false;
    /// Multiplies the mean in observables.csv, for instance to give it per site. A factor of 0 says
    /// that a symmetry makes the mean vanish, and spares the analysis its samples.
    double (*scale)(const Point&) = [](const Point&) { return 1.0; };
};

struct Observable {
    std::string_view name;
    bool (*applies_to)(const Job&) = [](const Job&) { return true; };
    /// The names of the integers that the archive keeps of each sample.
    std::vector<std::string> (*columns)(const Job&) = nullptr;
    /// How many numbers it keeps only as sums over blocks of samples, because they are bulky.
    int (*block_columns)(const Job&) = nullptr;
    Meter (*make_meter)(const Job&);
    std::vector<Estimator> estimators;
    /// Orders the observables in a job's columns. A new one needs none, and goes last.
    int place = 100;
    /// Whether an archive of format 1 has room for what it keeps, apart from its `columns`.
    bool in_format_1 = false;
};

const std::vector<Observable>& observables();

/// Where one observable's numbers lie among those of a job.
struct Placement {
    const Observable* observable;
    int first_column;
    int columns;
    int first_block_column;
    int block_columns;
};

/// The observables that a job measures, with their places in Series::columns and the block sums.
struct SampleLayout {
    std::vector<Placement> placements;
    std::vector<std::string> column_names;
    int block_columns = 0;

    explicit SampleLayout(const Job& job);

    /// The samples from `first` on.
    SampleRange range(const Series& series, std::size_t first, const Placement& at) const {
        const std::size_t stride = column_names.size();
        return {&series.samples[first],
                series.modulations.empty() ? nullptr : &series.modulations[first],
                std::span(series.columns).subspan(first * stride + at.first_column, at.columns),
                stride};
    }
};

/// Measures all the observables of a job.
class Meters {
  public:
    explicit Meters(const Job& job);

    const SampleLayout& layout() const { return layout_; }
    /// Appends a sample to the series, and adds to the block's sums.
    void measure(const Snapshot& snapshot, Series& series, std::span<double> block);

  private:
    SampleLayout layout_;
    bool keeps_modulation_;
    std::vector<Meter> meters_;
};

}  // namespace annni
