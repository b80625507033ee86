#include <algorithm>
#include <numeric>
#include <set>

#include "annni/model/ordering.hpp"
#include "annni/model/wave_meter.hpp"
#include "simulation/identity.hpp"
#include "simulation/observables/order.hpp"

namespace annni {
namespace {

/// Draws the wave of each WaveProbe, and measures it.
class ProbeMeter {
  public:
    explicit ProbeMeter(const Job& job)
        : shape_(job.point.shape),
          sites_(static_cast<double>(shape_.sites())),
          key_(key_of(job).derived("correlation")),
          phase_(Stream({.key = key_, .index = 1}).next() >> 1),
          sweep_(sweep_cost(kind_of(job), job.point.update_settings())),
          least_spacing_(kind_of(job).pace == Pace::lattice_wide ? 1 : 0),
          meter_(shape_) {
        // Beyond this, a transform of the whole lattice would multiply the memory that a job takes.
        constexpr std::int64_t most_sites_mapped = 1 << 20;
        groups_ = ordering_waves(job);
        if (groups_.empty()) {
            groups_ = {{Wave{}}};  // for the correlations of a ferromagnet in a field
        }
        favoured_ = groups_.size();
        std::vector<WaveGroup> others;
        if (along_x(groups_)) {
            others = axial_waves(shape_);
        } else {
            symmetry_.emplace(job.point.hamiltonian(), shape_);
            others = shape_.sites() <= most_sites_mapped ? symmetry_->all_groups() : others;
        }
        const std::set<WaveGroup> known(groups_.begin(), groups_.end());
        std::ranges::copy_if(others, std::back_inserter(groups_), [&](const WaveGroup& group) {
            return !known.contains(group) && group.front() != Wave{};
        });
        if (job.point.field == 0 && !known.contains({Wave{}})) {
            groups_.push_back({Wave{}});
        }
        chances_.resize(groups_.size());
    }

    void measure(const Snapshot& state, std::span<std::int32_t> columns) {
        const int stride = stride_at(state);
        if ((state.index.value + phase_) % stride != 0) {
            columns[WaveProbe::wave] = WaveProbe::skipped;
            return;
        }
        const Spins& spins = state.spins();
        const std::span powers = meter_.powers(spins, groups_);
        const std::size_t drawn = draw(powers, state.index);
        const double weight = stride / chances_[drawn];
        const Wave wave = groups_[drawn].front();
        columns[WaveProbe::wave] = wave_number(wave, shape_);
        columns[WaveProbe::amplitude] =
            WaveProbe::encode(weight * powers[drawn] / groups_[drawn].size(), sites_);

        const std::vector<WaveGroup> beside = groups_beside(wave);
        const std::span beside_powers = meter_.powers(spins, beside);
        for (std::size_t i = 0; i < beside.size(); i += 2) {
            const double sum =
                beside_powers[i] / beside[i].size() + beside_powers[i + 1] / beside[i + 1].size();
            columns[WaveProbe::beside + i / 2] = WaveProbe::encode(weight * sum / 2, sites_);
        }
    }

  private:
    /// Where samples are cheap, only every so many are probed. That loses little, since cheap
    /// samples lie close together. The costs are nominal, as no clock may decide anything.
    int stride_at(const Snapshot& state) const {
        constexpr std::int64_t always_probed = 256;
        constexpr double share_of_time = 0.05;
        constexpr double longest_stride = 16;
        const double cost_in_ns = 2000 + (symmetry_ ? 16 : 0.6) * sites_;
        const Seconds between = std::max(state.spacing.value, least_spacing_) * sweep_;
        const double stride = std::ceil(1e-9 * cost_in_ns / (share_of_time * between.count()));
        return state.index.value < always_probed
                   ? 1
                   : static_cast<int>(std::clamp(stride, 1.0, longest_stride));
    }

    /// Most draws go to the strong waves among those that can order. Some go to any of those, which
    /// bounds the weights, and some map the rest of S(k).
    std::size_t draw(std::span<const double> powers, Samples sample) {
        // Adding 1 leaves a chance where the spins have no amplitude at all.
        double favoured_power = 0;
        double all_amplitudes = 0;
        for (std::size_t i = 0; i < powers.size(); ++i) {
            favoured_power += i < favoured_ ? powers[i] + 1 : 0;
            all_amplitudes += chances_[i] = std::sqrt(powers[i] + 1);
        }
        for (std::size_t i = 0; i < powers.size(); ++i) {
            chances_[i] *= 0.3 / all_amplitudes;
            chances_[i] +=
                i < favoured_ ? 0.6 * (powers[i] + 1) / favoured_power + 0.1 / favoured_ : 0;
        }
        double left =
            Stream({.key = key_, .step = static_cast<std::uint64_t>(sample.value)}).uniform();
        std::size_t drawn = 0;
        while (drawn + 1 < powers.size() && left >= chances_[drawn]) {
            left -= chances_[drawn++];
        }
        return drawn;
    }

    /// Those of k − δ and k + δ, for each axis in turn.
    std::vector<WaveGroup> groups_beside(Wave wave) const {
        std::vector<WaveGroup> groups;
        for (int axis = 0; axis < shape_.dimension(); ++axis) {
            for (const int step : {-1, 1}) {
                Wave moved = wave;
                moved[axis] += step;
                groups.push_back(symmetry_ ? symmetry_->group_of(moved)
                                           : WaveGroup{standard_form(moved, shape_)});
            }
        }
        return groups;
    }

    Shape shape_;
    double sites_;
    StreamKey key_;
    /// It is random, so that every sample has the same chance to be probed.
    Word phase_;
    Seconds sweep_;
    /// In sweeps.
    double least_spacing_;
    /// Absent if the waves lie along x.
    std::optional<WaveSymmetry> symmetry_;
    /// The first `favoured_` of them can order.
    std::vector<WaveGroup> groups_;
    std::size_t favoured_ = 0;
    std::vector<double> chances_;
    WaveMeter meter_;
};

Meter make_probe_meter(const Job& job) {
    return [meter = std::make_shared<ProbeMeter>(job)](const Snapshot& state, NewMeasurement& out,
                                                       std::span<double> /*block*/) {
        meter->measure(state, out.columns);
    };
}

std::vector<std::string> probe_columns(const Job& job) {
    std::vector<std::string> names = {"probe_wave", "probe_amplitude", "beside_x", "beside_y",
                                      "beside_z"};
    names.resize(WaveProbe::beside + job.point.shape.dimension());
    return names;
}

}  // namespace

/// S(k) and the correlation lengths, in a form that can be reweighted although the order's wave
/// vector is not known before the run.
Observable correlation_observable() {
    return {.name = "correlation",
            .columns = probe_columns,
            .make_meter = make_probe_meter,
            .place = 5};
}

}  // namespace annni
