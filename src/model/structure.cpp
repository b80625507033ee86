#include "annni/model/structure.hpp"

#include <algorithm>
#include <complex>
#include <unsupported/Eigen/FFT>

#include "support/spread_bits.hpp"

namespace annni {
namespace {

/// Σ s over the sites at each x.
void sum_columns(const Spins& spins, std::span<double> sums) {
    constexpr int rows_per_byte = 255;
    const Shape shape = spins.shape();
    std::ranges::fill(sums, -shape.rows());
    for (int first = 0; first < shape.rows(); first += rows_per_byte) {
        const auto rows = spins.rows(first, std::min(rows_per_byte, shape.rows() - first));
        for (int x = 0; x < shape.lx; x += 8) {
            Word counts = 0;  // of eight columns, a byte each
            for (std::size_t word = x / word_bits; word < rows.size(); word += spins.row_words()) {
                counts += spread_to_bytes(rows[word] >> (x % word_bits));
            }
            for (int column = x; column < std::min(x + 8, shape.lx); ++column, counts >>= 8) {
                sums[column] += 2 * static_cast<int>(counts & 0xff);
            }
        }
    }
}

}  // namespace

struct StructureMeter::Workspace {
    // Eigen's own transform, unlike one planned at run time, rounds alike on every processor.
    Eigen::FFT<double> fft;
    double sites = 0;
    std::vector<double> columns;
    std::vector<std::complex<double>> amplitudes;
    std::vector<double> structure_factor;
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
    auto& [fft, sites, columns, amplitudes, structure_factor] = *work_;
    fft.fwd(amplitudes, columns);
    for (std::size_t mode = 0; mode < structure_factor.size(); ++mode) {
        structure_factor[mode] = std::norm(amplitudes[mode]) / sites;
    }
    double by_phase[4] = {};
    for (std::size_t x = 0; x < columns.size(); ++x) {
        by_phase[x % 4] += columns[x];
    }
    const auto peak = std::ranges::max_element(structure_factor) - structure_factor.begin();
    const double peak_amplitude = std::sqrt(std::norm(amplitudes[peak]));
    return {.antiphase_cos = static_cast<std::int32_t>(by_phase[0] - by_phase[2]),
            .antiphase_sin = static_cast<std::int32_t>(by_phase[1] - by_phase[3]),
            .peak_mode = static_cast<std::int32_t>(peak),
            .peak_amplitude = static_cast<std::int32_t>(std::lround(peak_amplitude))};
}

std::span<const double> StructureMeter::structure_factor() const {
    return work_->structure_factor;
}

}  // namespace annni
