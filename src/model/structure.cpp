#include "annni/model/structure.hpp"

#include <algorithm>
#include <bit>
#include <complex>
#include <unsupported/Eigen/FFT>
#include <utility>

namespace annni {

void sum_columns(const Spins& spins, std::span<double> sums) {
    // A word counts every fourth column in 16 nibbles, and later every eighth in 8 bytes.
    constexpr int rows_per_nibble = 15;
    constexpr int rows_per_byte = 255;
    const Shape shape = spins.shape();
    std::ranges::fill(sums, -shape.rows());
    for (int first = 0; first < shape.rows(); first += rows_per_byte) {
        const int end = std::min(first + rows_per_byte, shape.rows());
        for (int word = 0; word < spins.row_words(); ++word) {
            std::array<Word, 8> bytes{};
            for (int row = first; row < end;) {
                std::array<Word, 4> nibbles{};
                for (const int last = std::min(row + rows_per_nibble, end); row < last; ++row) {
                    const Word ups = spins.words()[row * spins.row_words() + word];
                    for (int i = 0; i < 4; ++i) {
                        nibbles[i] += ups >> i & ~Word{0} / 15;
                    }
                }
                for (int i = 0; i < 8; ++i) {
                    bytes[i] += nibbles[i % 4] >> i / 4 * 4 & ~Word{0} / 17;
                }
            }
            const auto counts = std::bit_cast<std::array<std::uint8_t, word_bits>>(bytes);
            const std::span columns = sums.subspan(word * word_bits);
            for (std::size_t x = 0; x < std::min(columns.size(), counts.size()); ++x) {
                columns[x] += 2 * counts[x % 8 * 8 + x / 8];
            }
        }
    }
}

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
