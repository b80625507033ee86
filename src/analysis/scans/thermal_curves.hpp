#pragma once

#include <span>
#include <vector>

#include "analysis/point/points.hpp"
#include "annni/statistics/noisy_curve.hpp"
#include "annni/statistics/reweighting.hpp"

namespace annni::analysis {

/// What a mean, a susceptibility or a cumulant is that of.
enum class Magnitude { abs_m, order };

bool histograms_overlap(const PointRecord* one, const PointRecord* other);

/// The averages of one lattice against T, over a run of temperatures whose histograms overlap.
class Segment {
  public:
    using Quantity = double (Moments::*)(std::span<const double>) const;

    /// The points ascend in temperature.
    Segment(const Measurements& measurements, std::span<const PointRecord* const> points,
            int blocks);

    const Point& lattice() const { return *points_.front()->point; }
    /// Ascending, from the lowest temperature that ran to the highest, and denser where they are.
    const std::vector<double>& grid() const { return grid_; }
    bool covers(double temperature) const {
        return grid_.front() <= temperature && temperature <= grid_.back();
    }
    /// The runs at a temperature that it covers, or else next to it on both sides.
    std::span<const PointRecord* const> runs_near(double temperature) const;
    Flags flags_near(double temperature) const;
    /// A change of temperature over which every average is nearly linear.
    double small_step() const;
    /// The least shift in temperature that the samples around it could detect (the Cramér–Rao
    /// bound). Unlike a jackknife's error, it is never small by chance.
    double resolution(double temperature) const;
    /// The strongest there, among those of the runs near it.
    std::optional<Wave> wave_at(double temperature) const;

    // A curve refers to this segment. It is unknown if a run lacks what it needs.

    NoisyCurve curve(Quantity quantity, Magnitude magnitude = Magnitude::abs_m) const;
    /// ⟨|A|²⟩ at a wave that is the strongest in one of the runs.
    NoisyCurve power(Wave wave) const;
    /// The mean of ξ/L around such a wave, over the periodic axes or else over all.
    NoisyCurve length_over_size(Wave wave) const;

    /// The distribution of H.
    Reweighting::Histogram histogram(double temperature) const;
    /// The columns of reweighted.csv.
    Row averages(double temperature) const;

  private:
    /// The sums of each energy bin: the Moments, these, and the WavePowers of each wave.
    enum Sum { order = Moments::sums, order2, order4, signed_m, first_wave };

    Reweighting pool_histograms(const Measurements& measurements, int blocks) const;
    Moments moments_at(double temperature) const;
    /// The Moments, with that magnitude in the place of |M|.
    Replicas sums_at(double temperature, Magnitude magnitude) const;
    /// The wave's WavePowers per sample, without what a field induces at k = 0.
    Replicas powers_at(double temperature, Wave wave) const;

    std::vector<const PointRecord*> points_;
    Moments moments_;
    std::vector<double> grid_;
    /// The best that all the runs have.
    WaveSource source_;
    std::vector<Wave> waves_;
    Reweighting reweighting_;
};

/// One size of a temperature scan.
struct ThermalCurves {
    int size = 0;
    /// Ascending in temperature.
    std::vector<const PointRecord*> points;
    /// Ascending. Nothing is known between them.
    std::vector<Segment> segments;

    ThermalCurves(const Measurements& measurements, std::vector<const PointRecord*> ascending,
                  int blocks);

    Shape shape() const { return points.front()->point->shape; }
    /// The flags that put a result at that temperature in doubt: those of the runs that weigh
    /// there, or of all runs if no segment covers it.
    Flags doubts(double temperature = unknown) const;
    /// Null if there is none.
    const Segment* segment_at(double temperature) const;
};

}  // namespace annni::analysis
