#include "analysis/point/rare_states.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "analysis/model_traits.hpp"
#include "annni/model/walls.hpp"

namespace annni::analysis {
namespace {

/// States with more weight than this are rival phases, which the pilot looks for.
constexpr double most_rare_weight = 0.1;
/// A pattern's excitations count if the samples have this share of its |m|, or else of its energy.
constexpr double ordered = 0.85;

/// The samples cannot tell states of one |m| apart, so those are judged together.
using WeightsByMagnetisation = std::map<double, double>;

/// Two walls cut through a ferromagnet. They lie anywhere, so they spread |m| down to 0.
RareStates walls_through_ferromagnet(const Point& point, double abs_m) {
    // To count, walls have to reverse about a seventh of the spins, which a field resists.
    const double field_cost = 2 * std::abs(point.field) * abs_m * point.shape.sites() / 7;
    const WallWeight walls = point.plain_annni()
                                 ? wall_weight(point.model(), point.shape)
                                 : wall_weight(point.hamiltonian(), point.temperature, point.shape);
    return {.weight = walls.least * std::exp(-field_cost / point.temperature),
            .least_m = 0,
            .most_m = abs_m,
            .nearly_there = 2.0 / 7};
}

/// Of reversing a box with these sides in a ferromagnet.
double cost_of_box(const Hamiltonian& hamiltonian, Offset sides) {
    const int volume = sides[0] * sides[1] * sides[2];
    double cost = 2 * std::abs(hamiltonian.field) * volume;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const Offset offset : offsets) {
            int pairs_inside = 1;
            for (int axis = 0; axis < 3; ++axis) {
                pairs_inside *= std::max(0, sides[axis] - std::abs(offset[axis]));
            }
            cost += 4 * j * (volume - pairs_inside);
        }
    }
    return cost;
}

/// Reversed boxes in a ferromagnet. Where one wall is nearly free, a few long ones make most of the
/// variance of m.
void add_droplets(const Point& point, double abs_m, WeightsByMagnetisation& states) {
    constexpr int longest_side = 128;
    constexpr double negligible_cost = 40;  // in units of T
    const Hamiltonian hamiltonian = point.hamiltonian();
    const Shape shape = point.shape;
    const auto sites = static_cast<double>(shape.sites());
    const auto most = [&](int side) { return std::clamp(side / 2, 1, longest_side); };
    std::map<int, double> by_volume;
    for (int z = 1; z <= most(shape.lz); ++z) {
        for (int y = 1; y <= most(shape.ly); ++y) {
            for (int x = 1; x <= most(shape.lx); ++x) {
                const double cost = cost_of_box(hamiltonian, {x, y, z}) / point.temperature;
                if (cost < negligible_cost) {
                    by_volume[x * y * z] += sites * std::exp(-cost);
                } else if (x > max_reach) {
                    break;  // beyond the couplings' reach the cost only grows
                }
            }
        }
    }
    for (const auto& [volume, weight] : by_volume) {
        if (weight < most_rare_weight) {
            states[std::abs(abs_m - 2 * volume / sites)] += weight;
        }
    }
}

/// ln Z of ANNNI with so many walls across x, against the ferromagnet's ground state. In 2D the
/// walls wander as free fermions (Villain and Bak), on a ring that is shorter by their number
/// because no two are neighbours. In 3D they are flat.
double log_weight_of_stripes(int walls, Model model, Shape shape) {
    const double beta = model.beta();
    const double step = shape.dimension() == 2 ? std::exp(-2 * beta) : 0;
    const int places = shape.lx - walls;
    // ln Z of 0, 1, 2 … fermions in the modes so far.
    std::vector<double> logs(walls + 1, -HUGE_VAL);
    logs[0] = 0;
    for (int mode = 0; mode < places; ++mode) {
        const double cosine = std::cos(std::numbers::pi * (2 * mode + 1) / places);
        const double log =
            shape.ly * std::log((1 - step * step) / (1 + step * (step - 2 * cosine)));
        for (int count = std::min(walls, mode + 1); count > 0; --count) {
            const auto [low, high] = std::minmax({logs[count], logs[count - 1] + log});
            logs[count] = high + std::log1p(std::exp(low - high));
        }
    }
    const double single_flips =
        std::max(0, shape.lx - 4 * walls) * std::exp(-4 * beta * (shape.dimension() - model.kappa));
    return logs[walls] + std::log(1.0 * shape.lx / places) +
           shape.rows() * (single_flips - beta * walls * (2 - 4 * model.kappa));
}

/// The ways to share `items` among so many bins.
double ways_to_share(int items, int bins) {
    double ways = 1;
    for (int bin = 1; bin < bins; ++bin) {
        ways *= 1.0 * (items + bin) / bin;
    }
    return ways;
}

/// The share of a row's |m| that is left in the mean over y, once so many walls wander. A row's m
/// is forgotten at a rate that goes from diffusion between sparse walls to hopping between dense
/// ones.
double left_by_wandering(int walls, Model model, Shape shape) {
    if (shape.dimension() != 2) {
        return 1;
    }
    const double crowding = std::sin(std::numbers::pi / 2 * walls / (shape.lx - walls));
    const double decays = 4 * std::exp(-2 * model.beta()) * crowding * crowding * shape.ly;
    return decays < 1e-4 ? 1 : std::sqrt(2 * (decays + std::expm1(-decays))) / decays;
}

/// ANNNI with another number of stripes than its usual one.
void add_stripes(const Point& point, WeightsByMagnetisation& states) {
    constexpr double hottest = 1.7;
    constexpr int widest = 128;
    // The spread of |m| among stripes is rough, so the samples speak for those that a run visits.
    constexpr double most_striped_weight = 2e-3;
    const Shape shape = point.shape;
    // With more pairs of dislocations than one, the number of stripes changes along y.
    const double dislocations = shape.sites() * std::exp(-8 / point.temperature);
    if (point.temperature > hottest || dislocations > 1 || shape.lx > widest) {
        return;
    }
    std::vector<double> logs;
    for (int walls = 0; 2 * walls <= shape.lx; walls += 2) {
        logs.push_back(log_weight_of_stripes(walls, point.model(), shape));
    }
    const double usual = std::ranges::max(logs);
    for (int pairs = 0; pairs < std::ssize(logs); ++pairs) {
        const double weight = std::exp(logs[pairs] - usual);
        const bool counted_as_walls = pairs == 1 && logs[0] == usual && !point.model().modulated();
        if (weight > (pairs == 0 ? most_rare_weight : most_striped_weight) || counted_as_walls) {
            continue;
        }
        if (pairs == 0) {
            states[1] += weight;
            continue;
        }
        // Each stripe is two sites wide, and the sites that are left go to any.
        const int spare = shape.lx - 4 * pairs;
        const double left = left_by_wandering(2 * pairs, point.model(), shape);
        for (int up = 0; up <= spare; ++up) {
            states[left * std::abs(2 * up - spare) / shape.lx] +=
                weight * ways_to_share(up, pairs) * ways_to_share(spare - up, pairs) /
                ways_to_share(spare, 2 * pairs);
        }
    }
}

/// The chains, layers or sublattices that the strongest couplings bind, each reversed within the
/// best pattern. Weak couplings make that cheap, and single flips still cannot do it.
void add_reversed_parts(const Point& point, double mean_energy, WeightsByMagnetisation& states) {
    constexpr std::int64_t most_sites = 4096;  // larger parts cost too much to matter
    const Shape shape = point.shape;
    if (shape.sites() > most_sites) {
        return;
    }
    const Hamiltonian hamiltonian = point.hamiltonian();
    const Spins pattern = best_pattern(hamiltonian, shape);
    const Sums sums = measure(hamiltonian, pattern);
    if (mean_energy / energy(hamiltonian, sums) < ordered) {
        return;
    }
    const auto sites = static_cast<int>(shape.sites());
    const auto spin = [&](int site) {
        return pattern.get(site % shape.lx, site / shape.lx) ? 1 : -1;
    };

    struct Direction {
        double j;
        std::vector<std::array<int, 2>> pairs;
    };
    std::vector<Direction> directions;
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const Offset offset : offsets) {
            Direction& direction = directions.emplace_back(Direction{j});
            for (int site = 0; site < sites; ++site) {
                if (const int other = neighbour_site(site, offset, shape, point.boundaries);
                    other >= 0) {
                    direction.pairs.push_back({site, other});
                }
            }
        }
    }
    std::ranges::stable_sort(directions, {}, [](const Direction& one) { return -std::abs(one.j); });

    std::vector<int> parent(sites);  // a union-find over the sites
    std::iota(parent.begin(), parent.end(), 0);
    const auto part_of = [&](int site) {
        while (parent[site] != site) {
            site = parent[site] = parent[parent[site]];
        }
        return site;
    };
    for (const Direction& binding : directions) {
        bool grew = false;
        for (const auto& [one, other] : binding.pairs) {
            const int root = part_of(other);
            grew = std::exchange(parent[part_of(one)], root) != root || grew;
        }
        struct Part {
            double cost = 0;
            int spin = 0;
        };
        std::map<int, Part> parts;
        for (int site = 0; site < sites && grew; ++site) {
            parts[part_of(site)].spin += spin(site);
        }
        if (parts.size() < 2) {
            continue;
        }
        for (const auto& [j, pairs] : directions) {
            for (const auto& [one, other] : pairs) {
                if (part_of(one) != part_of(other)) {
                    parts[part_of(one)].cost += 2 * j * spin(one) * spin(other);
                    parts[part_of(other)].cost += 2 * j * spin(one) * spin(other);
                }
            }
        }
        for (const auto& [root, part] : parts) {
            const double cost = part.cost + 2 * point.field * part.spin;
            if (const double weight = std::exp(-cost / point.temperature);
                weight < most_rare_weight) {
                states[std::abs(sums.magnetisation - 2.0 * part.spin) / sites] += weight;
            }
        }
    }
}

}  // namespace

std::vector<RareStates> rare_states(const Point& point, double abs_m, double mean_energy) {
    std::vector<RareStates> all;
    WeightsByMagnetisation states;
    if (point.plain_annni() ? !point.model().modulated() : has_uniform_ground_state(point)) {
        all.push_back(walls_through_ferromagnet(point, abs_m));
        if (abs_m > ordered) {
            add_droplets(point, abs_m, states);
        }
    }
    if (!point.plain_annni()) {
        add_reversed_parts(point, mean_energy, states);
    } else if (point.shape.dimension() > 1 && point.kappa > 0.25) {
        add_stripes(point, states);
    }
    for (const auto& [m, weight] : states) {
        all.push_back({weight, m});
    }
    return all;
}

}  // namespace annni::analysis
