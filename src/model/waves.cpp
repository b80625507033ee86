#include "annni/model/waves.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

namespace annni {
namespace {

using IntegerMatrix = std::array<std::array<int, 3>, 3>;

std::array<int, 3> sides_along_axes(Shape shape) {
    return {shape.lx, shape.ly, shape.lz};
}

/// Into the first Brillouin zone.
Wave folded(Wave wave, Shape shape) {
    const std::array sides = sides_along_axes(shape);
    for (int axis = 0; axis < 3; ++axis) {
        const int n = (wave[axis] % sides[axis] + sides[axis]) % sides[axis];
        wave[axis] = 2 * n > sides[axis] ? n - sides[axis] : n;
    }
    return wave;
}

int determinant(const IntegerMatrix& m) {
    return m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) -
           m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
           m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]);
}

/// Column a of the matrix is the image of one step along axis a.
bool keeps_lattice(const IntegerMatrix& matrix, Shape shape, Boundaries boundaries) {
    const std::array sides = sides_along_axes(shape);
    int entries = 0;
    for (int from = 0; from < 3; ++from) {
        for (int to = 0; to < 3; ++to) {
            entries += std::abs(matrix[to][from]);
            if (matrix[to][from] != 0 &&
                (sides[from] % sides[to] != 0 || boundaries.open[from] != boundaries.open[to])) {
                return false;
            }
        }
    }
    return boundaries.periodic() || entries == 3;  // a shear would move an edge
}

bool keeps_couplings(const IntegerMatrix& matrix, const std::map<Offset, double>& couplings) {
    return std::ranges::all_of(couplings, [&](const auto& coupling) {
        Offset moved{};
        for (int from = 0; from < 3; ++from) {
            for (int to = 0; to < 3; ++to) {
                moved[to] += matrix[to][from] * coupling.first[from];
            }
        }
        const auto found = couplings.find(moved);
        return found != couplings.end() && found->second == coupling.second;
    });
}

}  // namespace

Wave standard_form(Wave wave, Shape shape) {
    return std::max(folded(wave, shape), folded({-wave[0], -wave[1], -wave[2]}, shape));
}

std::array<double, 3> wave_vector(Wave wave, Shape shape) {
    constexpr double turn = 2 * std::numbers::pi;
    return {turn * (1.0 * wave[0] / shape.lx), turn * (1.0 * wave[1] / shape.ly),
            turn * (1.0 * wave[2] / shape.lz)};
}

std::int32_t wave_number(Wave wave, Shape shape) {
    const int y = (wave[1] + shape.ly) % shape.ly;
    const int z = (wave[2] + shape.lz) % shape.lz;
    return (wave[0] + shape.lx) % shape.lx + shape.lx * (y + shape.ly * z);
}

Wave numbered_wave(std::int32_t number, Shape shape) {
    const int row = number / shape.lx;
    return standard_form({number % shape.lx, row % shape.ly, row / shape.ly}, shape);
}

Wave nearest_wave(Wave wave, Shape from, Shape to) {
    for (int axis = 0; axis < 3; ++axis) {
        wave[axis] = static_cast<int>(std::lround(1.0 * wave[axis] * sides_along_axes(to)[axis] /
                                                  sides_along_axes(from)[axis]));
    }
    return standard_form(wave, to);
}

bool same_wave_vector(Wave one, Shape of_one, Wave other, Shape of_other) {
    // Equal fractions divide to equal bits.
    return wave_vector(one, of_one) == wave_vector(other, of_other);
}

WaveSymmetry::WaveSymmetry(const Hamiltonian& hamiltonian, Shape shape) : shape_(shape) {
    std::map<Offset, double> couplings;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const auto& [dx, dy, dz] : j != 0 ? offsets : std::vector<Offset>()) {
            couplings[{dx, dy, dz}] = couplings[{-dx, -dy, -dz}] = j;
        }
    }
    // Tries every matrix with entries of −1, 0 and 1.
    const int axes = shape.dimension();
    const auto count = static_cast<int>(std::lround(std::pow(3, axes * axes)));
    for (int code = 0; code < count; ++code) {
        Matrix matrix = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
        for (int entry = 0, digits = code; entry < axes * axes; ++entry, digits /= 3) {
            matrix[entry / axes][entry % axes] = digits % 3 - 1;
        }
        if (std::abs(determinant(matrix)) == 1 &&
            keeps_lattice(matrix, shape, hamiltonian.boundaries) &&
            keeps_couplings(matrix, couplings)) {
            matrices_.push_back(matrix);
        }
    }
}

Wave WaveSymmetry::image(const Matrix& matrix, Wave wave) const {
    const std::array sides = sides_along_axes(shape_);
    Wave result{};
    for (int from = 0; from < 3; ++from) {
        for (int to = 0; to < 3; ++to) {
            result[from] += matrix[to][from] * wave[to] * (sides[from] / sides[to]);
        }
    }
    return folded(result, shape_);
}

WaveGroup WaveSymmetry::group_of(Wave wave) const {
    WaveGroup group = {standard_form(wave, shape_)};
    // Images of images count too, since a product of two matrices can have larger entries.
    for (std::size_t next = 0; next < group.size(); ++next) {
        for (const Matrix& matrix : matrices_) {
            const Wave found = standard_form(image(matrix, group[next]), shape_);
            if (std::ranges::count(group, found) == 0) {
                group.push_back(found);
            }
        }
    }
    std::ranges::sort(group, std::greater());
    return group;
}

std::vector<WaveGroup> WaveSymmetry::all_groups() const {
    std::vector<WaveGroup> groups;
    std::vector<bool> taken(shape_.sites());
    for (std::int32_t number = 0; number < shape_.sites(); ++number) {
        if (const Wave wave = numbered_wave(number, shape_); !taken[wave_number(wave, shape_)]) {
            groups.push_back(group_of(wave));
            for (const Wave& member : groups.back()) {
                taken[wave_number(member, shape_)] = true;
            }
        }
    }
    return groups;
}

bool WaveSymmetry::pins(Wave wave) const {
    // A direction that all the symmetries of this wave keep is a null vector of Σ (M − 1)(M − 1)ᵀ.
    Matrix sum{};
    for (int axis = shape_.dimension(); axis < 3; ++axis) {
        sum[axis][axis] = 1;
    }
    for (Matrix matrix : matrices_) {
        if (image(matrix, wave) != folded(wave, shape_)) {
            continue;
        }
        for (int axis = 0; axis < 3; ++axis) {
            --matrix[axis][axis];
        }
        for (int term = 0; term < 27; ++term) {
            const int a = term % 3;
            const int b = term / 3 % 3;
            sum[a][b] += matrix[a][term / 9] * matrix[b][term / 9];
        }
    }
    return determinant(sum) != 0;
}

}  // namespace annni
