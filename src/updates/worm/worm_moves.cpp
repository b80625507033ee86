#include "updates/worm/worm_moves.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace annni {
namespace {

// The sizes of PathMoves' tables: 1 MB at most, and 400 kB more for open boundaries.
constexpr std::uint32_t most_slots = 1 << 16;
constexpr int boundary_slot_bits = 12;

double total(const EdgeWeights& a) {
    return std::accumulate(a.begin(), a.end(), 0.0);
}

/// The floor keeps an edge's row of flows from vanishing at the lowest temperatures.
double floored_exp(double log) {
    return log < 0 ? std::exp(std::max(log, -300.0)) : 1;
}

/// ln a_k = min(0, −βΔE), where ΔE is the cost of flipping edge k. Any further factor is exact if
/// that flip leaves it as it is, and these keep a worm making walls, or erasing them, for longer.
EdgeWeights log_edge_weights(Model model, unsigned around, bool persistent) {
    EdgeWeights logs{};
    for (const Edge edge : {left_edge, right_edge, bottom_edge, top_edge}) {
        const int bond = (around >> edge & 1) != 0 ? -1 : 1;
        const bool along_x = edge >= bottom_edge;
        const int beside = along_x ? 2 - 2 * static_cast<int>(around >> 2 * edge & 3) : 0;
        const double cost = 2 * model.beta() * bond * (1 - model.kappa * beside);
        logs[edge] = std::min(0.0, -cost);
        if (persistent) {
            logs[edge] -= 0.2 * std::min(std::abs(cost), 2.0) + (along_x && beside == 0 ? 0.25 : 0);
        }
    }
    return logs;
}

/// Symmetric flows between the edges whose rows sum to `a`, with the least flow turning back.
std::array<EdgeWeights, 4> edge_flows(const EdgeWeights& a, bool persistent = false) {
    // The flow that turns left or right may lie anywhere from `least` to `most`. Going straight
    // carries the head further, but a modulated phase does best with a quarter of that range.
    const double most = std::min(a[left_edge] + a[right_edge], a[bottom_edge] + a[top_edge]);
    const double least = std::min(most, std::max(std::abs(a[left_edge] - a[right_edge]),
                                                 std::abs(a[bottom_edge] - a[top_edge])));
    const double turns = least + (most - least) / (persistent ? 32 : 4);

    std::array<EdgeWeights, 4> flows{};
    EdgeWeights share{};  // of the turning flow on each edge
    for (const unsigned edge : {left_edge, bottom_edge}) {
        const unsigned facing = opposite_edge(edge);
        const unsigned heavy = a[edge] > a[facing] ? edge : facing;
        const unsigned light = opposite_edge(heavy);
        const double excess = a[heavy] - a[light];
        const double light_turns = std::clamp((turns - excess) / 2, 0.0, a[light]);
        flows[edge][facing] = flows[facing][edge] = a[light] - light_turns;
        flows[heavy][heavy] = std::max(0.0, excess - turns);
        share[light] = light_turns / turns;
        share[heavy] = 1 - share[light];
    }
    for (const Edge across : {left_edge, right_edge}) {
        for (const Edge along : {bottom_edge, top_edge}) {
            flows[across][along] = flows[along][across] = turns * share[across] * share[along];
        }
    }
    return flows;
}

}  // namespace

EdgeChoice::EdgeChoice(const EdgeWeights& weights) {
    const double whole = total(weights);
    double sum = 0;
    for (std::size_t edge = 0; edge < bounds.size(); ++edge) {
        sum += weights[edge];
        bounds[edge] = static_cast<std::uint32_t>(std::llround(sum / whole * (0x1p32 - 1)));
    }
}

AnnniMoves::AnnniMoves(Model model) : model_(model), turns_(exits_.size() * faces) {
    make_tables();
}

void AnnniMoves::make_tables() {
    std::ranges::fill(turns_, undecided);
    for (unsigned around = 0; around < states; ++around) {
        const EdgeWeights logs = log_edge_weights(model_, around, persistent_);
        const double largest = std::ranges::max(logs);
        EdgeWeights a{};
        std::ranges::transform(logs, a.begin(),
                               [&](double log) { return floored_exp(log - largest); });
        opening_[around] = EdgeChoice(a);
        log_total_weight_[around] = largest + std::log(total(a));
        const auto flows = edge_flows(a, persistent_);
        for (unsigned entry = 0; entry < flows.size(); ++entry) {
            const std::size_t number = entry * states + (around ^ 1 << entry);
            const EdgeChoice& choice = exits_[number] = EdgeChoice(flows[entry]);
            // An exit gets the faces whose random numbers all pick it.
            constexpr Word per_face = Word{1} << (32 - die_bits);
            std::uint8_t* const row = &turns_[number * faces];
            for (unsigned exit = 0; exit < 4; ++exit) {
                const Word first = exit == 0 ? 0 : choice.bounds[exit - 1] + Word{1};
                const Word end = exit == 3 ? Word{1} << 32 : choice.bounds[exit] + Word{1};
                for (Word face = (first + per_face - 1) / per_face; face < end / per_face; ++face) {
                    row[face] = turn_of(entry, exit);
                }
            }
        }
    }
}

void AnnniMoves::set_weights(double log_closed, bool long_worms) {
    const bool persistent = long_worms && model_.kappa <= 0.4;
    if (std::exchange(persistent_, persistent) != persistent) {
        make_tables();
    }
    for (unsigned around = 0; around < states; ++around) {
        const double log_ratio = log_total_weight_[around] - log_closed;
        opens_[around] = Threshold(std::exp(log_ratio));
        closes_[around] = Threshold(std::exp(-log_ratio));
    }
}

PathMoves::PathMoves(const Hamiltonian& hamiltonian, Shape shape, double beta)
    : paths_(hamiltonian, shape, beta) {
    if (paths_.groups() == 1) {
        make_tables(hamiltonian.boundaries.periodic());
    }
}

void PathMoves::make_tables(bool periodic) {
    // A digit numbers the costs. The flips that gain energy share one, as they have a_k = 1.
    std::vector<double> costs;
    std::array<std::array<std::uint32_t, 256>, 4> digits{};
    for (unsigned edge = 0; edge < 4; ++edge) {
        for (unsigned odd = 0; odd < 256; ++odd) {
            const double cost = std::max(0.0, paths_.cost(0, {.odd = odd << (8 * edge)}, edge));
            edge_weights_[edge][odd] = floored_exp(-cost);
            digits[edge][odd] = std::ranges::find(costs, cost) - costs.begin();
            if (digits[edge][odd] == costs.size()) {
                costs.push_back(cost);
            }
        }
    }
    // An odd base lets every digit reach the low bits. Four digits have to fit 32 bits.
    const auto base = static_cast<std::uint32_t>(costs.size() | 1);
    if (base > 255) {
        return;
    }
    tabled_ = true;
    const std::array place_values = {base * base * base, base * base, base, 1U};
    for (unsigned entry = 0; entry < 4; ++entry) {
        for (unsigned edge = 0; edge < 4; ++edge) {
            std::ranges::transform(digits[edge], key_digits_[entry][edge].begin(),
                                   [&](auto digit) { return digit * place_values[edge ^ entry]; });
        }
    }
    const std::uint32_t keys = base * place_values[0];
    key_mask_ = std::bit_ceil(std::min(keys, most_slots)) - 1;
    moves_.resize(std::min(keys, most_slots));
    boundary_moves_.resize(periodic ? 0 : 1 << boundary_slot_bits);
}

void PathMoves::set_weights(double log_closed, bool /*long_worms*/) {
    log_closed_ = log_closed;
    closed_ = std::exp(log_closed);
}

PathMoves::Weights PathMoves::weights(const Plaquettes& plaquettes, int at) const {
    EdgeWeights costs{};
    for (std::size_t group = 0; group < paths_.groups(); ++group) {
        const BondPaths::State state = paths_.state(group, plaquettes, at);
        EdgeWeights tabled{};
        for (unsigned edge = 0; edge < 4; ++edge) {
            costs[edge] += paths_.cost(group, state, edge);
            tabled[edge] = edge_weights_[edge][state.odd >> (8 * edge) & 255];
        }
        // Close to the floor the table's ratios would be wrong.
        if (state.absent == 0 && total(tabled) > 1e-100) {
            return {tabled};
        }
    }
    Weights scaled{.log_scale = std::min(0.0, -std::ranges::min(costs))};
    std::ranges::transform(costs, scaled.a.begin(),
                           [&](double cost) { return floored_exp(-cost - scaled.log_scale); });
    return scaled;
}

double PathMoves::log_total_weight(const Plaquettes& plaquettes, int at) const {
    const auto [a, log_scale] = weights(plaquettes, at);
    return log_scale + std::log(total(a));
}

double PathMoves::open_over_closed(const Plaquettes& plaquettes, int tail) const {
    const auto [a, log_scale] = weights(plaquettes, tail);
    return total(a) / (log_scale == 0 ? closed_ : std::exp(log_closed_ - log_scale));
}

unsigned PathMoves::first_exit(const Plaquettes& plaquettes, int tail, std::uint32_t random) const {
    return EdgeChoice(weights(plaquettes, tail).a).pick(random);
}

EdgeChoice PathMoves::compute(const Plaquettes& plaquettes, int at, unsigned entry) const {
    const EdgeWeights by_edge = weights(plaquettes, at).a;
    const EdgeWeights a = {by_edge[entry], by_edge[entry ^ 1], by_edge[entry ^ 2],
                           by_edge[entry ^ 3]};
    // edge_flows() forbids some turns, which could cut a model's states off from each other. A
    // small share of heat-bath flow, a_i a_j / Σ a, makes every turn possible.
    constexpr double heat_bath_share = 1.0 / 64;
    const double heat_bath = heat_bath_share * a[0] / total(a);
    EdgeWeights flows = edge_flows(a)[0];
    for (unsigned exit = 0; exit < 4; ++exit) {
        flows[exit] = (1 - heat_bath_share) * flows[exit] + heat_bath * a[exit];
    }
    return EdgeChoice(flows);
}

EdgeChoice PathMoves::find_or_compute(const Plaquettes& plaquettes, int at, unsigned entry) {
    if (!tabled_) {
        return compute(plaquettes, at, entry);
    }
    const auto filled = [&](auto& slot, auto key) {
        if (slot.key != key) {
            slot = {compute(plaquettes, at, entry), key};
        }
        return slot.choice;
    };
    const BondPaths::State state = paths_.state(0, plaquettes, at);
    if (state.absent == 0) {
        const std::uint32_t key = key_of(state.odd, entry);
        return filled(moves_[key & key_mask_], key);
    }
    const Word key = Word{state.absent} << 32 | state.odd;
    const Word hash = key * 0x9E3779B97F4A7C15;  // Fibonacci hashing
    return filled(boundary_moves_[hash >> (word_bits - boundary_slot_bits)][entry], key);
}

}  // namespace annni
