#pragma once

#include <optional>

#include "analysis/output/output.hpp"
#include "analysis/point/point_samples.hpp"
#include "simulation/observables/order.hpp"

namespace annni::analysis {

/// What the tables say of the order, for a point and for a reweighted temperature.
struct OrderAverages {
    Estimate order, susceptibility, binder;
    std::optional<Wave> wave;
    std::array<Estimate, 3> xi;

    Row row(Shape shape) const;
};

/// The Named fields `kx`, `ky` and `kz`, empty along an absent axis.
Row wave_fields(std::optional<Wave> wave, Shape shape);

/// |A|² at a wave, and the mean of that at its two neighbours along each axis.
struct WavePowers {
    static constexpr int peak = 0;
    static constexpr int beside = 1;
    static constexpr int sums = 4;
};

/// S(k)/S(k ± δ) along an axis, from the sums of a wave's WavePowers. It is unknown where those
/// hold an amplitude that a field induces, which is no fluctuation. At k = 0 the caller takes that
/// out.
double peak_ratio(std::span<const double> powers, const Point& point, Wave wave, int axis);

/// The second-moment correlation length, from that ratio.
double correlation_length(double ratio, int side);
/// From its replicas. It is unknown unless they show a peak.
Estimate correlation_length(std::span<const double> ratios, int side);

/// What the samples of a point tell about single wave vectors.
enum class WaveSource {
    none,
    /// Only the strongest of each sample, in archives that have no probes. That finds the order's
    /// wave vector, but neither S(k) nor ξ.
    strongest,
    probes,
};

/// Calls visit(sample, wave number, WavePowers) for those of a job's samples from `begin` to `end`
/// that have a wave. The mean over all the point's samples is that of the powers.
template <class Visit>
void visit_waves(const PointSamples& samples, WaveSource source, std::size_t job,
                 std::int64_t begin, std::int64_t end, Visit visit) {
    std::array<double, WavePowers::sums> powers{};
    if (source == WaveSource::strongest) {
        for (auto i = begin; i < end; ++i) {
            const Modulation modulation = samples.series(job).modulations[i];
            powers[WavePowers::peak] = 1.0 * modulation.peak_amplitude * modulation.peak_amplitude;
            visit(i, modulation.peak_mode, powers);
        }
    }
    const std::optional<SampleRange> probes = samples.range("correlation", job);
    if (source != WaveSource::probes || !probes) {
        return;
    }
    const auto sites = static_cast<double>(samples.point().shape.sites());
    const double weight = 1.0 * samples.count() / samples.count_with("correlation");
    for (auto i = begin; i < end; ++i) {
        const std::span columns = (*probes)[i].columns;
        if (columns[WaveProbe::wave] != WaveProbe::skipped) {
            std::ranges::transform(columns.subspan(WaveProbe::amplitude), powers.begin(),
                                   [&](auto one) { return weight * WaveProbe::power(one, sites); });
            visit(i, columns[WaveProbe::wave], powers);
        }
    }
}

}  // namespace annni::analysis
