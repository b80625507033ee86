#include "annni/model/wave_meter.hpp"

#include <algorithm>
#include <bit>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

#include "annni/model/structure.hpp"

namespace annni {
namespace {

using Complex = std::complex<double>;

/// Without the checks for infinities that the operator makes.
Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

double power_of(Complex amplitude) {
    return times(amplitude, std::conj(amplitude)).real();
}

}  // namespace

/// Sums one wave at a time, eight sites a step.
class DirectSums {
  public:
    explicit DirectSums(Shape shape) : shape_(shape) {
        const std::array sides = {shape.lx, shape.ly, shape.lz};
        for (int axis = 0; axis < 3; ++axis) {
            for (int j = 0; j < sides[axis]; ++j) {
                roots_[axis].push_back(std::polar(1.0, 2 * std::numbers::pi * j / sides[axis]));
            }
        }
    }

    /// Prepares for the waves with this n along x.
    void sum_rows(const Spins& spins, int n) {
        row_sums_.resize(shape_.rows());
        if (n == 0) {
            for (int row = 0; row < shape_.rows(); ++row) {
                int up = 0;
                for (const Word word : spins.rows(row)) {
                    up += std::popcount(word);
                }
                row_sums_[row] = up;
            }
            return;
        }
        const auto phase = [&](std::int64_t x) { return roots_[0][x * n % shape_.lx]; };
        // Σ e^(ikx) over the set bits of a byte that starts at x = 0.
        std::array<Complex, 256> byte_sums{};
        for (unsigned bit = 0; bit < 8; ++bit) {
            const Complex added = phase(bit);
            for (unsigned rest = 0; rest < 1U << bit; ++rest) {
                byte_sums[rest | 1U << bit] = byte_sums[rest] + added;
            }
        }
        byte_phases_.clear();
        for (int x = 0; x < shape_.lx; x += 8) {
            byte_phases_.push_back(phase(x));
        }
        for (int row = 0; row < shape_.rows(); ++row) {
            const std::span bytes = std::as_bytes(spins.rows(row));
            Complex sum;
            for (std::size_t i = 0; i < byte_phases_.size(); ++i) {
                sum += times(byte_phases_[i], byte_sums[std::to_integer<int>(bytes[i])]);
            }
            row_sums_[row] = sum;
        }
    }

    /// Of a wave along x, from Σ s at each x, which is the faster way.
    double axial_power(std::span<const double> columns, int n) const {
        Complex sum;
        for (int x = 0, j = 0; x < shape_.lx; ++x, j += n - (j + n < shape_.lx ? 0 : shape_.lx)) {
            sum += columns[x] * roots_[0][j];
        }
        return power_of(sum);
    }

    double power(Wave wave) const {
        const auto advance = [](int& j, int n, int side) {
            j += n < 0 ? n + side : n;
            j -= j < side ? 0 : side;
        };
        auto row = row_sums_.begin();
        Complex up;
        for (int z = 0, jz = 0; z < shape_.lz; ++z, advance(jz, wave[2], shape_.lz)) {
            Complex layer;
            for (int y = 0, jy = 0; y < shape_.ly; ++y, advance(jy, wave[1], shape_.ly)) {
                layer += times(roots_[1][jy], *row++);
            }
            up += times(roots_[2][jz], layer);
        }
        // s = 2 up − 1, and the ones add up to 0 at any other k.
        return power_of(2.0 * up - (wave == Wave{} ? 1.0 * shape_.sites() : 0.0));
    }

  private:
    Shape shape_;
    /// e^(2πi j / L) for each axis.
    std::array<std::vector<Complex>, 3> roots_;
    /// e^(ikx) at the start of each byte of a row.
    std::vector<Complex> byte_phases_;
    /// Σ e^(ikx) over the up spins of each row.
    std::vector<Complex> row_sums_;
};

/// The amplitudes of all waves with n_x ≥ 0.
class LatticeTransform {
  public:
    explicit LatticeTransform(Shape shape) : shape_(shape), modes_(axial_modes(shape)) {
        fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    }

    void transform(const Spins& spins) {
        amplitudes_.resize(static_cast<std::size_t>(modes_) * shape_.rows());
        std::vector<double> row_spins(shape_.lx);
        for (int row = 0; row < shape_.rows(); ++row) {
            for (int x = 0; x < shape_.lx; ++x) {
                row_spins[x] = 2 * static_cast<int>(spins.get(x, row)) - 1;
            }
            fft_.fwd(&amplitudes_[static_cast<std::size_t>(modes_) * row], row_spins.data(),
                     shape_.lx);
        }
        transform_lines(shape_.ly, modes_);
        transform_lines(shape_.lz, modes_ * shape_.ly);
    }

    double power(Wave wave) const {
        const std::size_t row = wave_number(wave, shape_) / shape_.lx;
        return power_of(amplitudes_[wave[0] + modes_ * row]);
    }

  private:
    void transform_lines(std::size_t length, int stride) {
        std::vector<Complex> line(length);
        std::vector<Complex> result(length);
        for (std::size_t slab = 0; length > 1 && slab < amplitudes_.size();
             slab += length * stride) {
            for (std::size_t first = slab; first < slab + stride; ++first) {
                for (std::size_t i = 0; i < length; ++i) {
                    line[i] = amplitudes_[first + i * stride];
                }
                fft_.fwd(result, line);
                for (std::size_t i = 0; i < length; ++i) {
                    amplitudes_[first + i * stride] = result[i];
                }
            }
        }
    }

    Shape shape_;
    int modes_;
    // Eigen's own transform, unlike one planned at run time, rounds alike on every processor.
    Eigen::FFT<double> fft_;
    std::vector<Complex> amplitudes_;
};

namespace {

/// Each n_x once.
std::vector<int> axial_numbers(std::span<const WaveGroup> groups) {
    std::vector<int> numbers;
    for (const WaveGroup& group : groups) {
        for (const Wave& wave : group) {
            if (std::ranges::count(numbers, wave[0]) == 0) {
                numbers.push_back(wave[0]);
            }
        }
    }
    return numbers;
}

}  // namespace

struct WaveMeter::Workspace {
    explicit Workspace(Shape shape) : direct(shape), line(shape), lattice(shape) {}

    template <class Power>
    void add(std::span<const WaveGroup> groups, Power power) {
        for (std::size_t i = 0; i < groups.size(); ++i) {
            for (const Wave& wave : groups[i]) {
                powers[i] += power(wave);
            }
        }
    }

    DirectSums direct;
    StructureMeter line;
    LatticeTransform lattice;
    std::vector<double> powers;
};

WaveMeter::WaveMeter(Shape shape) : work_(std::make_unique<Workspace>(shape)) {}

WaveMeter::~WaveMeter() = default;

std::span<const double> WaveMeter::powers(const Spins& spins, std::span<const WaveGroup> groups) {
    constexpr std::size_t few_groups = 8;
    Workspace& work = *work_;
    work.powers.assign(groups.size(), 0);
    if (groups.size() > 2 && along_x(groups)) {
        work.line.measure(spins);
        const std::span structure_factor = work.line.structure_factor();
        const auto sites = static_cast<double>(spins.shape().sites());
        work.add(groups, [&](Wave wave) { return sites * structure_factor[wave[0]]; });
    } else if (groups.size() <= few_groups) {
        for (const int n : axial_numbers(groups)) {
            const auto off_axis = [&](Wave wave) {
                return wave[0] == n && (wave[1] != 0 || wave[2] != 0);
            };
            if (n == 0 || std::ranges::any_of(groups, [&](const WaveGroup& group) {
                    return std::ranges::any_of(group, off_axis);
                })) {
                work.direct.sum_rows(spins, n);
                work.add(groups,
                         [&](Wave wave) { return wave[0] == n ? work.direct.power(wave) : 0; });
            } else {
                sum_columns(spins, work.line.columns());
                const double power = work.direct.axial_power(work.line.columns(), n);
                work.add(groups, [&](Wave wave) { return wave[0] == n ? power : 0; });
            }
        }
    } else {
        work.lattice.transform(spins);
        work.add(groups, [&](Wave wave) { return work.lattice.power(wave); });
    }
    return work.powers;
}

bool along_x(std::span<const WaveGroup> groups) {
    return std::ranges::all_of(groups, [](const WaveGroup& group) {
        return std::ranges::all_of(group, [](Wave wave) { return wave[1] == 0 && wave[2] == 0; });
    });
}

}  // namespace annni
