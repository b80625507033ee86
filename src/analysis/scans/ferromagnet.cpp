#include "analysis/scans/ferromagnet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "analysis/model_traits.hpp"
#include "analysis/scans/thermal_curves.hpp"
#include "annni/exact/critical_table.hpp"
#include "annni/simulation/model_choice.hpp"
#include "annni/support/error.hpp"
#include "exact/interface.hpp"

namespace annni::analysis {
namespace {

/// The Lifshitz point of the cubic lattice according to Pleimling and Henkel; docs/lifshitz.md
/// finds 0.294. Just beyond it the wavelength is longer than any lattice, so no ferromagnetic T_c
/// is given from two errors below the lower value on.
constexpr double lifshitz_kappa = 0.270;
constexpr double surely_ferromagnetic_kappa = 0.262;
constexpr double surely_modulated_kappa = 0.305;

/// The critical region is where |T/T_c − 1| L^(1/ν) is below this, and the cumulant within about
/// `critical_binder_reach` of its value at T_c.
constexpr double critical_reach = 0.25;
constexpr double critical_binder_reach = 0.05;
/// Below this, the cumulants of two sizes agree because both tend to the paramagnet's 0.
constexpr double disordered_binder = 0.2;

/// Σ J |offset|^power along each axis: over all couplings, and over the positive ones.
struct AxialSums {
    std::array<double, 3> all{};
    std::array<double, 3> positive{};

    AxialSums(const Hamiltonian& hamiltonian, int power) {
        for (const auto& [j, offsets] : hamiltonian.classes) {
            for (const Offset offset : offsets) {
                for (int axis = 0; axis < 3; ++axis) {
                    all[axis] += j * std::pow(std::abs(offset[axis]), power);
                    positive[axis] += std::max(j, 0.0) * std::pow(std::abs(offset[axis]), power);
                }
            }
        }
    }
};

Estimate binder_of(const Measurements& measurements, const PointRecord& record) {
    const Segment alone(measurements, std::array{&record},
                        std::min(record.blocks, max_scan_blocks));
    return jackknife(alone.curve(&Moments::binder)(record.point->temperature));
}

/// The cumulant is the same at every size at T_c, and only there.
bool cumulants_agree(const Measurements& measurements, const PointRecord& smaller,
                     const PointRecord& larger) {
    if (std::min(smaller.blocks, larger.blocks) < min_scan_blocks) {
        return false;
    }
    const IsingClass ising = ising_class(*larger.point);
    const Estimate one = binder_of(measurements, smaller);
    const Estimate other = binder_of(measurements, larger);
    // The smaller size moves too, by this share of the larger one's distance from U*.
    const double share =
        std::pow(1.0 * smaller.point->shape.lx / larger.point->shape.lx, 1 / ising.nu);
    return disordered_binder < other.value && other.value < ising.ordered_binder &&
           std::abs(other.value - one.value) <
               critical_binder_reach * (1 - share) + 2 * std::hypot(one.error, other.error);
}

}  // namespace

IsingClass ising_class(const Point& point) {
    // ω is that of the analytic background in 2D, or of an open edge, and of the leading irrelevant
    // field in 3D. The cumulant is highest on an isotropic torus: 0.61 in 2D, whether its cell is
    // square or triangular, and 0.47 in 3D.
    const double omega_2d = point.boundaries.periodic() ? 1.75 : 1;
    return point.shape.dimension() == 2
               ? IsingClass{.nu = 1, .omega = omega_2d, .ordered_binder = 0.63}
               : IsingClass{.nu = 0.63, .omega = 0.83, .ordered_binder = 0.54};
}

Verdict rule_out_any_order(const Point& point) {
    if (point.shape.dimension() == 1) {
        return {Flag::no_ferromagnet, "a chain has no transition; use dimension 2 or 3 for one"};
    }
    if (!is_connected(point)) {
        return {
            Flag::no_ferromagnet,
            "the couplings leave the lattice in separate pieces; write the model for one piece"};
    }
    if (point.field != 0 && ordering_waves(Job{.point = point}).empty()) {
        return {Flag::no_ferromagnet,
                "a field leaves no ferromagnetic transition; use the peaks of the specific heat"};
    }
    return {};
}

Verdict rule_out_ferromagnet(const Point& point) {
    const double kappa = point.kappa;
    const int dimension = point.shape.dimension();
    if (Verdict none = rule_out_any_order(point); none.flags) {
        return none;
    }
    if (point.field != 0) {
        return {Flag::no_ferromagnet, "a field leaves no ferromagnetic transition"};
    }
    const bool annni = point.couplings.empty();
    if (annni ? kappa >= 0.5 : !has_uniform_ground_state(point)) {
        return {Flag::no_ferromagnet, "no phase is ferromagnetic"};
    }
    if (dimension == 2 ||
        (annni ? kappa < surely_ferromagnetic_kappa : favours_ferromagnet(point))) {
        return {};
    }
    if (!annni) {
        return {
            Flag::lifshitz,
            "J(k) is not highest at k = 0, so the paramagnet may give way to a modulated phase"};
    }
    return {Flag::lifshitz,
            kappa > surely_modulated_kappa
                ? "beyond the Lifshitz point the paramagnet gives way to a modulated phase"
                : "too near the Lifshitz point to tell the ferromagnet from a modulated phase"};
}

Verdict rule_out_ferromagnet(const PointRecord& record) {
    if (record.point->couplings.empty() || !record.modulated) {
        return {};
    }
    return {Flag::no_ferromagnet, fmt::format("at T = {:.6g} another wave vector outweighs k = 0",
                                              record.point->temperature)};
}

Onset ferromagnetic_onset(const Point& point) {
    const IsingClass ising = ising_class(point);
    return {.shape = point.shape,
            .universality = "ising",
            .nu = ising.nu,
            .omega = ising.omega,
            .crossover_side = crossover_side(point),
            .known_tc = known_tc(point)};
}

double crossover_side(const Point& point) {
    // In 2D ANNNI a wall across x costs only 2 (1 − 2κ) per site. The factor is from scans at κ =
    // 0.3, 0.4 and 0.47. In 3D the k² term of 1/S(k), about 4 (κ_L − κ) k², has to be several times
    // the k⁴ term, about k⁴/4, at k = 2π/L.
    const int dimension = point.shape.dimension();
    if (point.couplings.empty()) {
        return dimension == 2 ? 5 / (1 - 2 * point.kappa)
                              : 3 / std::sqrt(lifshitz_kappa - point.kappa);
    }
    // The same by the share of a wall's cost, or of the k² term, that the negative couplings leave.
    // Unequal axes stretch the correlations too.
    const AxialSums sums(point.hamiltonian(), dimension == 2 ? 1 : 2);
    double side = 0;
    for (int axis = 0; axis < dimension; ++axis) {
        const double share = sums.all[axis] / sums.positive[axis];
        const double stretch = std::sqrt(std::ranges::max(sums.positive) / sums.positive[axis]);
        side =
            std::max(side, share > 0 ? stretch * (dimension == 2 ? 5 / share : 6 / std::sqrt(share))
                                     : HUGE_VAL);
    }
    return side;
}

double tabulated_tc(const Point& point) {
    const std::optional<std::string_view> name = built_in_name(point);
    if (!name || point.shape.dimension() != 2 || point.field != 0) {
        return unknown;
    }
    try {
        return critical_temperature(*name, point.kappa);
    } catch (const InputError&) {
        return unknown;
    }
}

Estimate known_tc(const Point& point) {
    const double kappa = point.kappa;
    if (!point.couplings.empty()) {
        // Their strips are narrower, which tells most where the couplings compete strongly.
        return tabulated_tc(point) * Estimate{1, kappa > 0.3 ? 1.5e-2 : 1e-3};
    }
    // ANNNI's table is good to 3 × 10⁻⁴ at its worst, and to 10⁻⁵ or better around κ = 0.
    if (const double tc = tabulated_tc(point); tc > 0) {
        return tc * Estimate{1, std::abs(kappa) > 0.35 ? 3e-4 : 1e-5};
    }
    // At the table's end this is 0.2% low.
    return point.shape.dimension() == 2 && 0 < kappa && kappa < 0.5
               ? interface_temperature(kappa) * Estimate{1, 2e-3}
               : Estimate{};
}

bool in_critical_region(const Measurements& measurements, const PointRecord& smaller,
                        const PointRecord& larger) {
    const Point& point = *larger.point;
    if (rule_out_ferromagnet(point).flags) {
        return false;
    }
    if (larger.critical) {
        return true;
    }
    // The shorter side bounds the correlation length.
    const double reach = critical_reach / std::min(point.shape.lx, point.shape.ly);
    const auto [tc, error] = known_tc(point);
    if (tc > 0 && (point.couplings.empty() || error < reach * tc)) {
        return std::abs(point.temperature / tc - 1) < reach;
    }
    return !rule_out_ferromagnet(larger).flags && cumulants_agree(measurements, smaller, larger);
}

}  // namespace annni::analysis
