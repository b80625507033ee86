#include "analysis/model_traits.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "annni/model/ordering.hpp"

namespace annni::analysis {
namespace {

/// 2 s (h + Σ J s') for the spin s at that site.
double cost_of_flip(const Hamiltonian& hamiltonian, const Spins& spins, int x, int row) {
    const Shape shape = spins.shape();
    const auto spin = [&](int at_x, int at_row) { return spins.get(at_x, at_row) ? 1 : -1; };
    double local_field = hamiltonian.field;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const auto& [dx, dy, dz] : offsets) {
            for (const Offset step : {Offset{dx, dy, dz}, Offset{-dx, -dy, -dz}}) {
                const int other_row = neighbour_row(row, step, shape, hamiltonian.boundaries);
                const int other_x = (x + step[0] + shape.lx) % shape.lx;
                if (other_row >= 0 && (other_x == x + step[0] || !hamiltonian.boundaries.open[0])) {
                    local_field += j * spin(other_x, other_row);
                }
            }
        }
    }
    return 2 * spin(x, row) * local_field;
}

}  // namespace

bool is_connected(const Point& point) {
    std::vector<Offset> steps = {{0, point.shape.ly > 1 ? 0 : 1, 0},
                                 {0, 0, point.shape.lz > 1 ? 0 : 1}};
    for (const auto& [j, offsets] : point.hamiltonian().classes) {
        steps.insert(steps.end(), offsets.begin(), j != 0 ? offsets.end() : offsets.begin());
    }
    // The lattice falls into as many pieces as the gcd of the volumes that three steps span.
    int pieces = 0;
    for (const Offset& a : steps) {
        for (const Offset& b : steps) {
            for (const Offset& c : steps) {
                pieces = std::gcd(pieces, a[0] * (b[1] * c[2] - b[2] * c[1]) +
                                              a[1] * (b[2] * c[0] - b[0] * c[2]) +
                                              a[2] * (b[0] * c[1] - b[1] * c[0]));
            }
        }
    }
    return pieces == 1;
}

bool has_negative_coupling(const Point& point) {
    return std::ranges::any_of(point.hamiltonian().classes,
                               [](const CouplingClass& one) { return one.j < 0; });
}

bool favours_ferromagnet(const Point& point) {
    return ordering_of(point.hamiltonian(), point.shape.dimension()).favours_ferromagnet();
}

bool has_uniform_ground_state(const Point& point) {
    return ordering_of(point.hamiltonian(), point.shape.dimension()).uniform_ground_state;
}

double heat_of_flips_above(const Point& point, double energy) {
    const Hamiltonian hamiltonian = point.hamiltonian();
    double dearest = 2 * std::abs(point.field);
    for (const auto& [j, offsets] : hamiltonian.classes) {
        dearest += 4 * std::abs(j) * offsets.size();
    }
    if (dearest <= energy) {
        return 0;
    }
    const Spins spins = best_pattern(hamiltonian, point.shape);
    double heat = 0;
    for (int row = 0; row < point.shape.rows(); ++row) {
        for (int x = 0; x < point.shape.lx; ++x) {
            // The margin keeps a flip that was seen from counting through rounding.
            if (const double cost = cost_of_flip(hamiltonian, spins, x, row);
                cost > energy + 1e-6) {
                heat += std::pow(cost / point.temperature, 2) * std::exp(-cost / point.temperature);
            }
        }
    }
    return heat / point.shape.sites();
}

}  // namespace annni::analysis
