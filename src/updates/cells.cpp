#include "updates/cells.hpp"

#include <algorithm>

#include "updates/byte_rows.hpp"

namespace annni {
namespace {

/// 0 inside; 1 … reach at the low edge, and reach + 1 … 2 reach at the high one.
int edge_class(int coordinate, int side, int reach) {
    if (coordinate < reach) {
        return 1 + coordinate;
    }
    return coordinate >= side - reach ? reach + side - coordinate : 0;
}

int edge_class(Shape shape, int x, int y, int z) {
    return edge_class(x, shape.lx, 2) + 5 * edge_class(y, shape.ly, 1) +
           15 * edge_class(z, shape.lz, 1);
}

std::int32_t ring_offset(int coordinate, int step, int side, int stride) {
    return ((coordinate + step + side) % side - coordinate) * stride;
}

}  // namespace

Cells::Cells(Shape shape) : cells_(shape.sites() + byte_row_slack), spins_(shape) {
    const auto [lx, ly, lz] = shape;
    for (const int z : {0, lz / 2, lz - 1}) {
        for (const int y : {0, ly / 2, ly - 1}) {
            for (const int x : {0, 1, 2, lx - 2, lx - 1}) {
                offsets_[edge_class(shape, x, y, z)] = {
                    ring_offset(x, 2, lx, 1),       ring_offset(x, -2, lx, 1),
                    ring_offset(x, 1, lx, 1),       ring_offset(x, -1, lx, 1),
                    ring_offset(y, 1, ly, lx),      ring_offset(y, -1, ly, lx),
                    ring_offset(z, 1, lz, lx * ly), ring_offset(z, -1, lz, lx * ly)};
            }
        }
    }
}

void Cells::set_spins(const Spins& spins) {
    const Shape sides = shape();
    for (int row = 0; row < sides.rows(); ++row) {
        std::uint8_t* const cells = &cells_[row * sides.lx];
        const auto empty_cell = [&](int x) {
            return static_cast<std::uint8_t>(edge_class(sides, x, row % sides.ly, row / sides.ly)
                                             << 2);
        };
        std::fill_n(cells, sides.lx, empty_cell(2));
        for (const int x : {0, 1, sides.lx - 2, sides.lx - 1}) {
            cells[x] = empty_cell(x);
        }
        spread_row(spins.rows(row), 1, cells);
    }
}

const Spins& Cells::spins() {
    const Shape sides = shape();
    for (int row = 0; row < sides.rows(); ++row) {
        gather_row(&cells_[row * sides.lx], 1, sides.lx, spins_.rows(row));
    }
    return spins_;
}

Neighbours::Neighbours(const Hamiltonian& hamiltonian, Shape shape,
                       const std::vector<PairCoupling>& couplings)
    : field_(hamiltonian.field), width_(couplings.size()), table_row_(shape.sites()) {
    for (std::size_t i = 0; i < width_; ++i) {
        if (couplings[i].j != couplings[i].bonded_j) {
            unbonded_.emplace_back(i, couplings[i].j - couplings[i].bonded_j);
        }
    }
    const std::array sides = {shape.lx, shape.ly, shape.lz};
    const auto step_from = [&](Offset position, Offset offset, int sign) {
        std::int32_t step = 0;
        for (int axis = 0, stride = 1; axis < 3; stride *= sides[axis++]) {
            const int by = sign * offset[axis];
            const std::int32_t around = ring_offset(position[axis], by, sides[axis], stride);
            if (hamiltonian.boundaries.open[axis] && around != by * stride) {
                return 0;
            }
            step += around;
        }
        return step;
    };
    const std::array reach = hamiltonian.reach();
    const int along_x = 2 * reach[0] + 1;
    const int along_y = 2 * reach[1] + 1;
    std::vector<bool> filled(along_x * along_y * (2 * reach[2] + 1));
    table_.resize(filled.size() * width_);
    for (int row = 0; row < shape.rows(); ++row) {
        const int y = row % shape.ly;
        const int z = row / shape.ly;
        const int across =
            edge_class(y, shape.ly, reach[1]) + along_y * edge_class(z, shape.lz, reach[2]);
        for (int x = 0; x < shape.lx; ++x) {
            const int table_row = edge_class(x, shape.lx, reach[0]) + along_x * across;
            table_row_[row * shape.lx + x] = table_row;
            for (std::size_t i = 0; i < width_ && !filled[table_row]; ++i) {
                const Offset offset = couplings[i].offset;
                table_[table_row * width_ + i] = {step_from({x, y, z}, offset, 1),
                                                  step_from({x, y, z}, offset, -1)};
            }
            filled[table_row] = true;
        }
    }
}

}  // namespace annni
