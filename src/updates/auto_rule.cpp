// A fixed estimate of each candidate's time per independent sample, in nanoseconds a site. Its
// numbers were fitted to measurements once, and are good to a few tens of per cent.
#include "updates/auto_rule.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "annni/clusters/bond_probabilities.hpp"

namespace annni {
namespace {

struct Candidate {
    std::string_view name;
    double cost;
};

/// Within about 1% in 2D for κ ≤ 0.4, and in 3D for |κ| ≤ 0.2.
double rough_tc(double kappa, int dimension) {
    return dimension == 2 ? 2.269 * std::pow(1 - 2 * kappa, 0.45 - 0.07 * std::max(kappa, -0.3))
                          : 4.5115 - 2.45 * kappa - 0.6 * kappa * std::max(kappa, -0.5);
}

/// How far T is above a rough transition temperature, less the doubt about that.
double beyond(double temperature, double transition) {
    const double doubt = 0.012 * transition;
    return temperature - transition - std::clamp(temperature - transition, -doubt, doubt);
}

/// τ_int of a cluster update, in sweeps: far below its transition, at it, and far above.
struct Times {
    double below, critical, above;

    double at(double distance, double side) const {
        const double far = distance < 0 ? below : above;
        return far + (critical - far) / (1 + std::pow(distance * side / 4, 2));
    }
};

/// τ_int of `metropolis`, in sweeps. That of `ssf` is twice as long.
double metropolis_time(Model model, Shape shape, double distance, double side) {
    const bool flat = shape.dimension() == 2;
    const double amplitude = flat ? (distance > 0 ? 1.3 : 0.4) : (distance > 0 ? 1.0 : 0.6);
    const double bulk = amplitude / std::pow(std::abs(distance) + 1e-9, flat ? 2 : 1.3);
    const double finite =
        0.12 * side * side * std::exp(20 * std::pow(std::max(model.kappa, 0.0), 2));
    return 0.4 + std::min(bulk, finite);
}

std::string_view best_near_ferromagnet(Model model, Shape shape) {
    const auto [kappa, temperature] = model;
    const bool flat = shape.dimension() == 2;
    const double side = std::pow(shape.sites(), 1.0 / shape.dimension());
    const double tc = rough_tc(kappa, shape.dimension());
    const double distance = beyond(temperature, tc);
    const double all_clusters_ns = (flat ? 3.0 : 6.0) + 110 / side;
    const double one_cluster_ns = (flat ? 10 : 13) + 80 / side;
    const Times all_clusters = flat ? Times{1.8, 3.3, 0.5} : Times{4, 6, 0.5};

    const double local_time = metropolis_time(model, shape, distance, side);
    const double metropolis_ns = flat
                                     ? std::max(0.16 + 520.0 / shape.sites(), 800.0 / shape.sites())
                                     : 0.22 + 1900.0 / shape.sites();

    std::vector<Candidate> candidates = {{"metropolis", local_time * metropolis_ns},
                                         {"ssf", 2 * local_time * (distance < 0 ? 3 : 8)}};
    if (flat) {
        const Times worm{0.55, 0.7 * std::log(side), 1.8};
        const double steeper_below = distance < 0 ? 3 * distance : distance;
        candidates.push_back({"worm", worm.at(steeper_below, side) * (12.5 + 50 / side)});
    }
    if (kappa <= 0) {
        const Times jcs{flat ? 0.7 : 1.4, 1.3, 0.17};
        candidates.push_back({"jcs", jcs.at(distance, side) * one_cluster_ns});
        candidates.push_back({"swendsen-wang", all_clusters.at(distance, side) * all_clusters_ns});
    } else if (below_disorder_line({kappa, tc})) {
        candidates.push_back({"triple", all_clusters.at(distance, side) * all_clusters_ns});
    } else if (const double hotter = beyond(temperature, std::max(tc, 1.88)); flat && hotter > 0) {
        // Frustrated clusters help only above the temperature at which they percolate.
        candidates.push_back({"triple", Times{0, 10, 0.5}.at(hotter, side) * all_clusters_ns});
    }
    if (const double hotter = beyond(temperature, flat ? 2.15 : 4.35);
        kappa > 0 && kappa <= 0.3 && hotter > 0) {
        candidates.push_back(
            {"ph", Times{0, flat ? 1.5 : 1.2, 0.2}.at(hotter, side) * one_cluster_ns});
    }
    return std::ranges::min(candidates, {}, &Candidate::cost).name;
}

/// Between the ordered phase and the paramagnet, only the worm changes the wavelength readily.
std::string_view best_for_modulated_plane(Model model) {
    const double order_ends = model.modulated() ? 2.47 * std::pow(model.kappa - 0.5, 0.445)
                                                : 0.7 * rough_tc(model.kappa, 2);
    const double paramagnet_begins = std::max(order_ends + 0.5, 1.15);
    const bool between =
        model.temperature > 0.97 * order_ends && model.temperature < paramagnet_begins;
    return between ? "worm" : "metropolis";
}

std::string_view best_for_chain(Model model) {
    const double correlation_length = std::exp(2 * model.beta() * (1 - 2 * model.kappa)) / 2;
    return correlation_length < 1.7 ? "metropolis" : model.kappa > 0 ? "triple" : "swendsen-wang";
}

}  // namespace

std::string_view best_update(Model model, Shape shape) {
    switch (shape.dimension()) {
        case 1:
            return best_for_chain(model);
        case 2:
            return model.kappa <= 0.45 ? best_near_ferromagnet(model, shape)
                                       : best_for_modulated_plane(model);
        default:
            return model.kappa <= 0.2 ? best_near_ferromagnet(model, shape) : "metropolis";
    }
}

}  // namespace annni
