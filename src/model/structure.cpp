#include "annni/model/structure.hpp"

#include <algorithm>
#include <complex>
#include <unsupported/Eigen/FFT>
#include <utility>

namespace annni {

struct StructureMeter::Workspace {
    // Eigen's own transform, unlike one planned at run time, rounds alike on every processor.
    Eigen::FFT<double> fft;
    double sites = 0;
    std::vector<double> columns;
    std::vector<std::complex<double>> amplitudes;
    std::vector<double> structure_factor;
    /// Whether the last two are those of the columns.
    bool transformed = true;

    void transform() {
        if (!std::exchange(transformed, true)) {
            fft.fwd(amplitudes, columns);
            for (std::size_t mode = 0; mode < structure_factor.size(); ++mode) {
                structure_factor[mode] = std::norm(amplitudes[mode]) / sites;
            }
        }
    }
};

StructureMeter::StructureMeter(Shape shape) : work_(std::make_unique<Workspace>()) {
    work_->fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    work_->sites = static_cast<double>(shape.sites());
    work_->columns.resize(shape.lx);
    work_->structure_factor.resize(axial_modes(shape));
}

StructureMeter::~StructureMeter() = default;

Modulation StructureMeter::measure(const Spins& spins) {
    sum_columns(spins, columns());
    return measure_columns();
}

std::span<double> StructureMeter::columns() {
    return work_->columns;
}

Modulation StructureMeter::measure_columns() {
    Workspace& work = *work_;
    work.transformed = false;
    std::array<std::int64_t, 4> by_phase{};
    std::int64_t squares = 0;
    for (std::size_t x = 0; x < work.columns.size(); ++x) {
        const auto sum = static_cast<std::int64_t>(work.columns[x]);
        by_phase[x % 4] += sum;
        squares += sum * sum;
    }
    const std::int64_t uniform = by_phase[0] + by_phase[1] + by_phase[2] + by_phase[3];
    Modulation modulation{.antiphase_cos = static_cast<std::int32_t>(by_phase[0] - by_phase[2]),
                          .antiphase_sin = static_cast<std::int32_t>(by_phase[1] - by_phase[3]),
                          .peak_mode = 0,
                          .peak_amplitude = static_cast<std::int32_t>(std::abs(uniform))};
    // By Parseval's theorem, k = 0 is the peak if it has over half of L_x Σ c². So a ferromagnet
    // seldom needs the transform.
    if (2 * uniform * uniform <= std::ssize(work.columns) * squares) {
        const std::span powers = structure_factor();
        const auto peak = std::ranges::max_element(powers) - powers.begin();
        modulation.peak_mode = static_cast<std::int32_t>(peak);
        modulation.peak_amplitude =
            static_cast<std::int32_t>(std::lround(std::sqrt(std::norm(work.amplitudes[peak]))));
    }
    return modulation;
}

std::span<const double> StructureMeter::structure_factor() const {
    work_->transform();
    return work_->structure_factor;
}

}  // namespace annni
