#include "analysis/point/order_averages.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "analysis/point/points.hpp"

namespace annni::analysis {
namespace {

/// The sums of each wave that a point's samples have, by block.
class WaveSums {
  public:
    /// These follow the WavePowers.
    enum Sum { draws = WavePowers::sums, samples_in_block, sums };

    WaveSums(const PointSamples& samples, WaveSource source, int blocks) : blocks_(blocks) {
        const int count = static_cast<int>(std::min<std::int64_t>(finest_blocks, samples.count()));
        std::vector<std::map<std::int32_t, std::array<double, sums>>> by_block(count);
        std::vector<double> lengths(count);
        samples.visit_blocks(count, [&](int block, auto job, auto begin, auto end) {
            lengths[block] += end - begin;
            visit_waves(samples, source, job, begin, end, [&](auto, auto wave, const auto& powers) {
                std::array<double, sums>& sum = by_block[block][wave];
                std::ranges::transform(powers, sum, sum.begin(), std::plus());
                ++sum[draws];
            });
        });
        for (int block = 0; block < count; ++block) {
            for (const auto& [number, sum] : by_block[block]) {
                const Wave wave = numbered_wave(number, samples.point().shape);
                waves_.try_emplace(wave, count, sums).first->second.add(block, sum);
            }
        }
        for (auto& [wave, finest] : waves_) {
            for (int block = 0; block < count; ++block) {
                finest[block][samples_in_block] = lengths[block];
            }
        }
    }

    const std::map<Wave, Blocks>& waves() const { return waves_; }

    /// What `estimate` makes of a wave's replicas. As for the thermal averages, the error from the
    /// finest blocks is a floor.
    template <class FromReplicas>
    Estimate of(Wave wave, FromReplicas estimate) const {
        const auto found = waves_.find(wave);
        if (found == waves_.end()) {
            return {};
        }
        Estimate result = estimate(found->second.merged(blocks_).replicas());
        result.error = std::max(result.error, estimate(found->second.replicas()).error);
        return result;
    }

    Estimate power(Wave wave) const {
        return of(wave, [](const Replicas& replicas) {
            return jackknife(on_each(
                replicas, [](auto sum) { return sum[WavePowers::peak] / sum[samples_in_block]; }));
        });
    }

  private:
    int blocks_;
    std::map<Wave, Blocks> waves_;
};

/// A rare draw with a large weight must not win, so the waves compete by their lower bounds.
std::optional<Wave> strongest_wave(const WaveSums& sums, Shape shape) {
    std::optional<Wave> best;
    Estimate top{0, 0};
    for (const auto& [wave, blocks] : sums.waves()) {
        const Estimate power = sums.power(wave);
        if (power.value - 2 * power.error > top.value - 2 * top.error) {
            best = wave;
            top = power;
        }
    }
    // Where S(k) is flat within its noise, chance would choose among waves that are far apart.
    constexpr double far_in_radians = 0.3;
    const auto is_rival = [&](const auto& other) {
        const auto [x, y, z] = other.first;
        const Wave away = standard_form({x - (*best)[0], y - (*best)[1], z - (*best)[2]}, shape);
        const auto [kx, ky, kz] = wave_vector(away, shape);
        return std::hypot(away[0], away[1], away[2]) > 2 &&
               std::hypot(kx, ky, kz) > far_in_radians && sums.power(other.first).value > top.value;
    };
    return best && (top.exceeds(8) || std::ranges::none_of(sums.waves(), is_rival)) ? best
                                                                                    : std::nullopt;
}

/// Leaves a wave alone, unless the point's model has other couplings than ANNNI's.
auto symmetric_waves(const Point& point) {
    return [shape = point.shape,
            symmetry =
                point.couplings.empty()
                    ? std::nullopt
                    : std::optional(WaveSymmetry(point.hamiltonian(), point.shape))](Wave wave) {
        return symmetry ? symmetry->group_of(wave) : WaveGroup{standard_form(wave, shape)};
    };
}

/// From a parabola through 1/S at the wave and its two neighbours.
template <class GroupOf>
std::array<Estimate, 3> detuning_of(Wave wave, const WaveSums& sums, WaveSource source,
                                    GroupOf group_of) {
    // A weak neighbour is a sample's strongest in proportion to its S, and then brings that power.
    const double exponent = source == WaveSource::probes ? -1 : -0.5;
    const auto inverse = [&, top = sums.power(wave).value](int axis, int step) {
        Wave beside = wave;
        beside[axis] += step;
        Estimate power;
        for (const Wave& image : group_of(beside)) {
            power = power.known() ? power : sums.power(image);
        }
        const double value = std::pow(power.value / top, exponent);
        return Estimate{value, -exponent * value * power.error / power.value};
    };
    std::array<Estimate, 3> detuning;
    for (int axis = 0; axis < 3; ++axis) {
        const Estimate below = inverse(axis, -1);
        const Estimate above = inverse(axis, 1);
        const double curvature = below.value + above.value - 2;
        if (curvature > 0) {
            detuning[axis] = {
                (below.value - above.value) / (2 * curvature),
                std::hypot(below.error * (above.value - 1), above.error * (below.value - 1)) /
                    (curvature * curvature)};
        }
    }
    return detuning;
}

/// The share of ⟨M²⟩ that is fluctuation, and not induced by the field.
Estimate fluctuating_share(const PointSamples& samples, int blocks) {
    Blocks sums(blocks, 3);
    samples.visit_blocks(blocks, [&](int block, auto job, auto begin, auto end) {
        for (auto i = begin; i < end; ++i) {
            const double m = samples.series(job).samples[i].magnetisation;
            sums.add(block, std::array{1.0, m, m * m});
        }
    });
    return jackknife(
        on_each(sums.replicas(), [](auto sum) { return 1 - sum[1] * sum[1] / (sum[0] * sum[2]); }));
}

Estimate length_from(Estimate ratio, int side) {
    if (!(ratio.value - 1 > 2 * ratio.error)) {
        return {};
    }
    const double length = correlation_length(ratio.value, side);
    return {length, length * ratio.error / (2 * (ratio.value - 1))};
}

std::array<Estimate, 3> lengths_around(Wave wave, const WaveSums& sums, const PointSamples& samples,
                                       int blocks) {
    const Point& point = samples.point();
    const Estimate share =
        point.field != 0 && wave == Wave{} ? fluctuating_share(samples, blocks) : Estimate{1, 0};
    const std::array sides = {point.shape.lx, point.shape.ly, point.shape.lz};
    std::array<Estimate, 3> lengths;
    for (int axis = 0; axis < point.shape.dimension(); ++axis) {
        const Estimate ratio = sums.of(wave, [&](const Replicas& replicas) {
            return jackknife(
                on_each(replicas, [&](auto sum) { return peak_ratio(sum, point, wave, axis); }));
        });
        lengths[axis] =
            length_from({share.value * ratio.value,
                         std::hypot(share.value * ratio.error, share.error * ratio.value)},
                        sides[axis]);
    }
    return lengths;
}

template <class GroupOf>
void report_waves(const WaveSums& sums, GroupOf group_of, const PointRecord& record,
                  Output& output) {
    constexpr double least_draws = 8;
    const Shape shape = record.point->shape;
    std::map<Wave, Estimate> structure_factor;
    for (const auto& [wave, blocks] : sums.waves()) {
        const Estimate power = sums.power(wave);
        if (blocks.merged(1)[0][WaveSums::draws] >= least_draws && power.known()) {
            for (const Wave& image : group_of(wave)) {
                structure_factor.emplace(image, 1.0 / shape.sites() * power);
            }
        }
    }
    const Row key = record.key();
    for (const auto& [wave, s] : structure_factor) {
        output.add("waves", key, wave_fields(wave, shape), s);
    }
}

}  // namespace

double peak_ratio(std::span<const double> powers, const Point& point, Wave wave, int axis) {
    // A field induces an amplitude wherever k is 0 along all periodic axes.
    const auto induced = [&](int step) {
        Wave moved = wave;
        moved[axis] += step;
        for (int other = 0; other < 3; ++other) {
            moved[other] = point.boundaries.open[other] ? 0 : moved[other];
        }
        return point.field != 0 && moved == Wave{};
    };
    return induced(-1) || induced(1) || (wave != Wave{} && induced(0))
               ? unknown
               : powers[WavePowers::peak] / powers[WavePowers::beside + axis];
}

double correlation_length(double ratio, int side) {
    return std::sqrt(ratio - 1) / (2 * std::sin(std::numbers::pi / side));
}

Estimate correlation_length(std::span<const double> ratios, int side) {
    return length_from(jackknife(ratios), side);
}

Row wave_fields(std::optional<Wave> wave, Shape shape) {
    Row row;
    for (int axis = 0; axis < 3; ++axis) {
        const bool known = wave && axis < shape.dimension();
        row.append(Named{std::string("k") + "xyz"[axis],
                         known ? wave_vector(*wave, shape)[axis] : unknown});
    }
    return row;
}

Row OrderAverages::row(Shape shape) const {
    return Row(named("order", order), named("order_susceptibility", susceptibility),
               named("order_binder", binder), wave_fields(wave, shape), named("xi_x", xi[0]),
               named("xi_y", xi[1]), named("xi_z", xi[2]));
}

OrderAverages order_averages(const Measurements& measurements, const PointSamples& samples,
                             const ThermalAverages& thermal, PointRecord& record, Output& output) {
    PointOrder& order = record.order;
    // Jobs that have the modulation only by their `structure_factor` may stand beside others.
    std::string_view estimator;
    for (const std::size_t job : record.jobs) {
        estimator = order_estimator(measurements.jobs[job]);
        if (samples.has(estimator)) {
            order.estimator = estimator;
        }
    }
    OrderAverages averages;
    if (!order.estimator.empty()) {
        const ThermalAverages of_order =
            order.estimator == "abs_m" ? thermal : averages_with(order.estimator, samples, record);
        averages = {of_order.abs_m, of_order.susceptibility, of_order.binder};
    }
    const bool nothing_orders =
        estimator.empty() || (averages.order.value == 0 &&
                              ordering_waves(measurements.jobs[record.jobs.front()]).empty());
    if (nothing_orders) {
        order.estimator = {};
        averages = {};
    }
    order.mean = averages.order.value;
    order.source = samples.count_with("correlation") > 0 ? WaveSource::probes
                   : order.estimator == "peak_amplitude" ? WaveSource::strongest
                                                         : WaveSource::none;

    const WaveSums sums(samples, order.source, record.blocks);
    const auto group_of = symmetric_waves(*record.point);
    order.wave = nothing_orders || order.estimator == "abs_m"
                     ? Wave{}
                     : strongest_wave(sums, record.point->shape);
    averages.wave = nothing_orders ? std::nullopt : order.wave;
    if (order.wave) {
        order.detuning = detuning_of(*order.wave, sums, order.source, group_of);
    }
    if (order.source == WaveSource::probes) {
        report_waves(sums, group_of, record, output);
        averages.xi =
            order.wave ? lengths_around(*order.wave, sums, samples, record.blocks) : averages.xi;
    }
    return averages;
}

}  // namespace annni::analysis
