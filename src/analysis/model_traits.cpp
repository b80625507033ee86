#include "analysis/model_traits.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "annni/model/ordering.hpp"

namespace annni::analysis {
namespace {

/// 2 s (h + Σ J s') for the spin s at that site.
double cost_of_flip(const Hamiltonian& hamiltonian, const Spins& spins, int site) {
    const Shape shape = spins.shape();
    const auto spin = [&](int at) { return spins.get(at % shape.lx, at / shape.lx) ? 1 : -1; };
    double local_field = hamiltonian.field;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const auto& [dx, dy, dz] : offsets) {
            for (const Offset step : {Offset{dx, dy, dz}, Offset{-dx, -dy, -dz}}) {
                const int other = neighbour_site(site, step, shape, hamiltonian.boundaries);
                local_field += other >= 0 ? j * spin(other) : 0;
            }
        }
    }
    return 2 * spin(site) * local_field;
}

}  // namespace

int neighbour_site(int site, Offset offset, Shape shape, Boundaries boundaries) {
    const int row = neighbour_row(site / shape.lx, offset, shape, boundaries);
    const int x = site % shape.lx + offset[0];
    const int wrapped = (x + shape.lx) % shape.lx;
    return row >= 0 && (wrapped == x || !boundaries.open[0]) ? wrapped + shape.lx * row : -1;
}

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
    for (int site = 0; site < point.shape.sites(); ++site) {
        // The margin keeps a flip that was seen from counting through rounding.
        if (const double cost = cost_of_flip(hamiltonian, spins, site); cost > energy + 1e-6) {
            heat += std::pow(cost / point.temperature, 2) * std::exp(-cost / point.temperature);
        }
    }
    return heat / point.shape.sites();
}

}  // namespace annni::analysis
