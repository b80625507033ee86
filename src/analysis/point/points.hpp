#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analysis/point/moments.hpp"
#include "analysis/point/order_averages.hpp"
#include "annni/statistics/relaxation.hpp"

namespace annni::analysis {

/// The distribution of H, not divided by the number of sites.
struct EnergySpread {
    double lowest = 0;
    double highest = 0;
    double mean = 0;
    double deviation = 0;
};

/// The sums of one set of bonds that a threshold needs.
struct Wrapping {
    enum Sum { samples, any, two_directions, mean_over_periodic_axes, sums };

    BondRule bonds = BondRule::nearest;
    std::optional<double> bond_alpha;
    Blocks blocks;
};

/// What the scans need to know of a point's order.
struct PointOrder {
    /// Gives N times the order. It is empty if the samples have none.
    std::string_view estimator;
    double mean = unknown;
    WaveSource source = WaveSource::none;
    /// Where S(k) is highest.
    std::optional<Wave> wave;
    /// How far from that a larger lattice would have its peak, in spacings of k along each axis.
    std::array<Estimate, 3> detuning;
};

/// A point's jobs, and the little that the scans keep of its samples.
struct PointRecord {
    // Set by group_into_points().
    const Point* point = nullptr;
    /// Those with samples, as indices of the measurements.
    std::vector<std::size_t> jobs;
    /// The largest share of them that has one update, α and spacing, and so one C(t).
    std::vector<std::size_t> timed_jobs;
    std::int64_t samples = 0;
    std::string chosen;
    double alpha_used = unknown;
    std::optional<int> ladder;
    bool critical = false;
    /// The temperature under which it joins other sizes: one for all `critical` points of one
    /// model.
    double scan_temperature = 0;
    Flags flags;
    /// The flags of its row in tau.csv.
    Flags time_flags;

    // Set by analyze_point(), which also adds flags.
    /// The longest τ_int of any observable, in samples, and the blocks that it allows.
    double slowest_time = 0.5;
    int blocks = 0;
    bool modulated = false;
    /// In sweeps.
    Estimate tau;
    Estimate tau_int;
    EnergySpread energy;
    PointOrder order;
    std::vector<Wrapping> wrapping;

    /// The columns that name it.
    Row key() const;
};

int periodic_axes(const Point& point);

/// Also numbers and flags the tempering ladders. Reads no samples.
std::vector<PointRecord> group_into_points(const Measurements& measurements);

/// Σ top / Σ bottom over the jobs' summaries. Its error needs two jobs.
Row ratio_over_jobs(const Measurements& measurements, const std::vector<std::size_t>& jobs,
                    const std::function<std::pair<double, double>(const Summary&)>& top_and_bottom);

/// Reads the point's samples, completes its record, and gives its rows of all tables.
Output analyze_point(const Measurements& measurements, PointRecord& record);

// The steps of analyze_point().

/// How fast a point's chains decorrelate, and whether they can be trusted. Times are in samples.
struct Dynamics {
    /// What the times belong to.
    std::string_view estimator;
    /// Whether the order is any other than the ferromagnet's.
    bool modulated = false;
    Relaxation relaxation;
    Estimate tau_int_wavevector;
    double slowest_time = 0.5;
    int blocks = 0;
    Flags flags;
};

/// `samples` are those of `jobs`.
Dynamics study_dynamics(const Measurements& measurements, const std::vector<std::size_t>& jobs,
                        const PointSamples& samples);

/// Sets the record's times, flags it if it was equilibrated too briefly for them, and adds its
/// rows of tau.csv and autocorrelation.csv.
void report_times(const Measurements& measurements, const Dynamics& dynamics, PointRecord& record,
                  Output& output);

/// The averages with that estimator as |M|. Sets record.energy.
ThermalAverages averages_with(std::string_view magnitude, const PointSamples& samples,
                              PointRecord& record);

/// The same with |M| itself, and with errors that allow for the states that the samples may have
/// missed. Raises `rare-events` where that is too much.
ThermalAverages thermal_averages(const PointSamples& samples, PointRecord& record);

/// Also sets record.order, and adds the point's rows of waves.csv.
OrderAverages order_averages(const Measurements& measurements, const PointSamples& samples,
                             const ThermalAverages& thermal, PointRecord& record, Output& output);

/// Adds a point's rows of wrapping.csv and structure.csv, and sets record.wrapping. Gives the wave
/// vector at which S(k) peaks.
Estimate report_block_sums(const Measurements& measurements, PointRecord& record, Output& output);

/// The mean of one of an observable's block columns, over the jobs that have it.
Estimate block_mean(const Measurements& measurements, const PointRecord& record,
                    const Observable& observable, int column);

}  // namespace annni::analysis
