#include "updates/local/flip_rules.hpp"

#include <cmath>

#include "support/spread_bits.hpp"

namespace annni {
namespace {

/// Metropolis's probability for a flip that costs βΔE, but halved where that is near 0. Sites come
/// in a fixed order, so flips that are certain both ways would trap the chain in a cycle of states.
/// Halving a flip and its reverse alike keeps detailed balance.
double sweep_flip_probability(double cost) {
    constexpr double negligible_cost = 0.05;
    return (cost > 0 ? std::exp(-cost) : 1) * (std::abs(cost) < negligible_cost ? 0.5 : 1);
}

}  // namespace

FlipDigits::FlipDigits(Model model, int dimension) {
    for (int nearest = 0; nearest <= 2 * dimension; ++nearest) {
        for (int axial = 0; axial <= 2; ++axial) {
            const double flip = sweep_flip_probability(flip_cost(model, dimension, nearest, axial));
            if (flip < 1) {
                levels = nearest + 1;
            }
            for (int place = 0; place < word_bits; ++place) {
                const int change =
                    Threshold(flip).changes_at(place) ? int{sizeof(Plane)} << axial : 0;
                // Möbius transform: the truth table over neighbour counts becomes an XOR of ANDs.
                for (int k = nearest; k < 8; k = (k + 1) | nearest) {
                    changes[place][k] ^= change;
                }
            }
        }
    }
}

std::optional<FlipBytes> FlipBytes::of(const Hamiltonian& hamiltonian, double temperature) {
    FlipBytes rule{.in_steps_of_two = hamiltonian.boundaries.periodic()};
    const int step = rule.in_steps_of_two ? 2 : 1;
    // Without a field, an up spin shares its entry with a down one among reversed neighbours.
    const int signs = hamiltonian.field != 0 ? 2 : 1;
    int environments = 1;
    for (int index = 0; index < std::ssize(hamiltonian.classes); ++index) {
        if (const auto& [j, offsets] = hamiltonian.classes[index]; j != 0) {
            const auto neighbours = static_cast<int>(2 * offsets.size());
            rule.places.push_back({index, neighbours, 2 * neighbours / step + 1});
            environments *= rule.places.back().radix;
            if (signs * environments > most_entries) {
                return std::nullopt;
            }
        }
    }
    rule.entries = signs * environments;
    for (int entry = 0; entry < rule.entries; ++entry) {
        const int spin = entry < environments ? -1 : 1;
        double felt = hamiltonian.field;
        const int if_down = spin < 0 ? entry : rule.entries - 1 - entry;
        int place_value = environments;
        for (const auto& [index, neighbours, radix] : rule.places) {
            place_value /= radix;
            felt +=
                hamiltonian.classes[index].j * (if_down / place_value % radix * step - neighbours);
        }
        const Word flip = Threshold(sweep_flip_probability(2 * spin * felt / temperature)).value;
        for (std::size_t byte = 0; byte < rule.digits.size(); ++byte) {
            rule.digits[byte][entry] =
                static_cast<std::int8_t>((flip >> (56 - 8 * byte) & 255) - 128);
        }
    }
    return rule;
}

FlipTable::FlipTable(const Tiles& tiles, const Hamiltonian& hamiltonian, double temperature)
    : field_(hamiltonian.field), temperature_(temperature) {
    for (int index = 0; index < std::ssize(hamiltonian.classes); ++index) {
        if (const auto& [j, offsets] = hamiltonian.classes[index]; j != 0) {
            const auto neighbours = static_cast<int>(2 * offsets.size());
            const auto digits = static_cast<int>(std::bit_width(2 * offsets.size()));
            counts_.push_back({index, j, neighbours, digits, workspace_planes_});
            workspace_planes_ += std::max(digits, least_digits);
        }
    }
    // The largest first, which lets leaves_of() balance its two trees.
    std::ranges::stable_sort(counts_, std::greater(), &Count::neighbours);
    for (const std::vector<int>& lacking : tiles.site_kinds()) {
        kinds_.push_back({.lacking = lacking});
    }

    // A site that is decided singly takes about as long as this many environments.
    constexpr int environments_per_site = 8;
    int environments = 1;
    for (const Count& count : counts_) {
        for (int d = 0; d < count.digits; ++d) {
            weights_.push_back({count.first_plane + d, environments << d});
        }
        environments *= count.neighbours + 1;
        if (environments > environments_per_site * Plane::lanes) {
            return;
        }
    }
    weights_.push_back({spin_plane, environments});
    Trees trees;
    for (const std::vector<Patch>& patches : tiles.patches()) {
        for (const auto& [lanes, kind] : patches) {
            if (!lists(kind) && environments <= environments_per_site * lanes.count()) {
                list_environments(kinds_[kind], trees);
            }
        }
    }
}

Threshold FlipTable::threshold(double half_cost) const {
    return Threshold(sweep_flip_probability(2 * half_cost / temperature_));
}

/// The leaves for these counts but for low_digits(), and this spin if it matters. Grows the trees
/// as far as that needs.
std::array<FlipTable::Slot, 2> FlipTable::leaves_of(std::span<const int> unlike,
                                                    std::optional<bool> up, Trees& trees) {
    std::array leaves = {Slot(ones_plane), Slot(ones_plane)};
    std::array sizes = {1, 1};
    const auto smaller_tree = [&] { return sizes[1] < sizes[0] ? 1 : 0; };
    const auto branch = [&](Slot& leaf, int digit_plane, bool digit) {
        const auto [node, is_new] = trees.try_emplace({leaf, Slot(digit_plane)}, workspace_planes_);
        if (is_new) {
            splits_.push_back({leaf, Slot(digit_plane), Slot(workspace_planes_)});
            workspace_planes_ += 2;
        }
        leaf = Slot(node->second + (digit ? 1 : 0));
    };
    for (std::size_t i = 0; i < counts_.size(); ++i) {
        const int skipped = i == 0 ? 2 : 0;
        const int value = unlike[i] >> skipped;
        const int most = counts_[i].neighbours >> skipped;
        const int tree = smaller_tree();
        sizes[tree] *= most + 1;
        // From the lowest digit up, for as long as a 1 is possible.
        for (int d = 0; value % (1 << d) + (1 << d) <= most; ++d) {
            branch(leaves[tree], counts_[i].first_plane + skipped + d, (value >> d & 1) != 0);
        }
    }
    if (up) {
        branch(leaves[smaller_tree()], spin_plane, *up);
    }
    return leaves;
}

void FlipTable::list_environments(Kind& kind, Trees& trees) {
    const bool spin_matters =
        field_ != 0 || std::ranges::any_of(kind.lacking, [](int count) { return count > 0; });
    const int per_spin = weights_.back().weight;
    std::vector<int> unlike(counts_.size());
    for (int number = 0; number < 2 * per_spin; ++number) {
        const bool up = number >= per_spin;
        bool needs_row = spin_matters || !up;
        const int spin = up ? 1 : -1;
        double half_cost = field_ * spin;
        for (int i = 0, rest = number; i < std::ssize(counts_); ++i) {
            const int neighbours = counts_[i].neighbours;
            const int lacking = kind.lacking[counts_[i].coupling_class];
            unlike[i] = rest % (neighbours + 1);
            rest /= neighbours + 1;
            // Lacking neighbours are antiparallel to an up spin, and parallel to a down one.
            needs_row = needs_row && (up ? unlike[i] : neighbours - unlike[i]) >= lacking;
            half_cost += counts_[i].half_cost(spin, unlike[i], lacking);
        }
        const Word digits = threshold(half_cost).value;
        kind.last_digits.push_back(digits << tosses);
        if (!needs_row || ~digits >> (word_bits - tosses) == 0) {
            continue;
        }
        const auto leaves =
            leaves_of(unlike, spin_matters ? std::optional(up) : std::nullopt, trees);
        if (kind.rows.empty() || kind.rows.back().leaves != leaves) {
            kind.rows.push_back({.leaves = leaves});
        }
        auto& refusals = kind.rows.back().refusals[unlike.empty() ? 0 : unlike[0] % 4];
        for (int group = 0; group < toss_groups; ++group) {
            int subset = 0;
            for (int toss = 0; toss < group_tosses; ++toss) {
                const int place = group * group_tosses + toss;
                subset |= digits << place >> (word_bits - 1) == 0 ? 1 << toss : 0;
            }
            refusals[group] = Slot((group << group_tosses) + subset);
        }
    }
}

void FlipTable::decide_singly(Plane& lanes, int kind, const Plane* workspace, Stream& random,
                              Plane& flips) const {
    if (!lists(kind)) {
        decide_by_formula(lanes, kinds_[kind], workspace, random, flips);
        return;
    }
    // One loop over the lanes, not one for each word, because each loop's end is mispredicted.
    unsigned words = 0;
    for (std::size_t word = 0; word < lanes.words.size(); ++word) {
        words |= static_cast<unsigned>(lanes.words[word] != 0) << word;
    }
    while (words != 0) {
        const int word = std::countr_zero(words);
        const int bit = std::countr_zero(lanes.words[word]);
        lanes.words[word] &= lanes.words[word] - 1;
        words &= words - static_cast<unsigned>(lanes.words[word] == 0);

        int number = 0;
        for (const auto [plane, weight] : weights_) {
            number += static_cast<int>(workspace[plane].words[word] >> bit & 1) * weight;
        }
        flips.words[word] |= static_cast<Word>(random.next() < kinds_[kind].last_digits[number])
                             << bit;
    }
}

/// Sums the costs of eight lanes at a time, in loops that the compiler can vectorise.
void FlipTable::decide_by_formula(const Plane& lanes, const Kind& kind, const Plane* workspace,
                                  Stream& random, Plane& flips) const {
    for (unsigned first = 0; first < Plane::lanes; first += 8) {
        const auto eight_of = [&](const Plane& plane) {
            return plane.words[first / word_bits] >> first % word_bits & 0xff;
        };
        if (eight_of(lanes) == 0) {
            continue;
        }
        std::array<int, 8> spins{};
        std::array<double, 8> half_costs{};
        for (int i = 0; i < 8; ++i) {
            spins[i] = 2 * static_cast<int>(eight_of(workspace[spin_plane]) >> i & 1) - 1;
            half_costs[i] = field_ * spins[i];
        }
        for (const Count& count : counts_) {
            Word bytes = 0;
            for (int d = count.digits - 1; d >= 0; --d) {
                bytes = 2 * bytes + spread_to_bytes(eight_of(workspace[count.first_plane + d]));
            }
            const auto unlike = std::bit_cast<std::array<std::uint8_t, 8>>(bytes);
            const int lacking = kind.lacking[count.coupling_class];
            for (int i = 0; i < 8; ++i) {
                half_costs[i] += count.half_cost(spins[i], unlike[i], lacking);
            }
        }
        for (Word rest = eight_of(lanes); rest != 0; rest &= rest - 1) {
            const int i = std::countr_zero(rest);
            const bool flip = random.accept(threshold(half_costs[i]));
            flips.words[first / word_bits] |= static_cast<Word>(flip) << (first % word_bits + i);
        }
    }
}

}  // namespace annni
