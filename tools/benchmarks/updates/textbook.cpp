#include "textbook.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "annni/random/stream.hpp"

namespace annni::benchmarks {

Textbook::Textbook(Model model, const Spins& start)
    : pairs_(satisfied_pair_probabilities(model)),
      triples_(triple_probabilities(model)),
      random_(philox_block({}, 0)),
      work_(start.shape().sites()),
      signs_(start.shape().sites()) {
    const Shape shape = start.shape();
    for (int y = 0; y < shape.ly; ++y) {
        for (int x = 0; x < shape.lx; ++x) {
            const auto at = [&](int dx, int dy) {
                return (x + dx + shape.lx) % shape.lx + shape.lx * ((y + dy + shape.ly) % shape.ly);
            };
            spins_.push_back(start.get(x, y) ? 1 : -1);
            neighbours_.push_back({at(1, 0), at(-1, 0), at(0, 1), at(0, -1), at(2, 0), at(-2, 0)});
        }
    }
    for (int nearest = 0; nearest <= 4; ++nearest) {
        for (int axial = 0; axial <= 2; ++axial) {
            flip_[nearest][axial] = std::exp(-flip_cost(model, 2, 4 - nearest, 2 - axial));
        }
    }
}

std::uint64_t Textbook::next() {
    auto& [s0, s1, s2, s3] = random_;
    const std::uint64_t result = std::rotl(s0 + s3, 23) + s0;
    const std::uint64_t shifted = s1 << 17;
    s2 ^= s0;
    s3 ^= s1;
    s1 ^= s2;
    s0 ^= s3;
    s2 ^= shifted;
    s3 = std::rotl(s3, 45);
    return result;
}

inline void Textbook::try_flip(int site) {
    const std::array<int, 6>& near = neighbours_[site];
    const int nearest =
        spins_[near[right]] + spins_[near[left]] + spins_[near[above]] + spins_[near[below]];
    const int axial = spins_[near[second_right]] + spins_[near[second_left]];
    if (uniform() < flip_[(spins_[site] * nearest + 4) >> 1][(spins_[site] * axial + 2) >> 1]) {
        spins_[site] = static_cast<std::int8_t>(-spins_[site]);
    }
}

// For κ ≤ 0.
std::int64_t Textbook::flip_one_cluster() {
    int waiting = 0;
    std::int64_t size = 0;
    const auto add = [&](int site) {
        spins_[site] = static_cast<std::int8_t>(-spins_[site]);
        work_[waiting++] = site;
        ++size;
    };
    const int seed = random_site();
    const std::int8_t spin = spins_[seed];
    add(seed);
    while (waiting > 0) {
        const std::array<int, 6>& near = neighbours_[work_[--waiting]];
        for (int i = 0; i < 6; ++i) {
            if (spins_[near[i]] == spin &&
                uniform() < (i < second_right ? pairs_.nearest : pairs_.axial)) {
                add(near[i]);
            }
        }
    }
    return size;
}

int Textbook::root(int site) {
    while (work_[site] != site) {
        site = work_[site] = work_[work_[site]];
    }
    return site;
}

void Textbook::join(int a, int b) {
    const auto [low, high] = std::minmax({root(a), root(b)});
    work_[high] = low;
}

// Below the disorder line.
void Textbook::place_triple(int site) {
    const std::array<int, 6>& near = neighbours_[site];
    const bool like_left = spins_[near[left]] == spins_[site];
    const bool like_right = spins_[near[right]] == spins_[site];
    if (like_left && like_right) {
        const double u = uniform();
        if (u < triples_.aligned_pair + triples_.aligned_all) {
            join(site, near[left]);
        }
        if (u >= triples_.aligned_pair && u < 2 * triples_.aligned_pair + triples_.aligned_all) {
            join(site, near[right]);
        }
    } else if ((like_left || like_right) && uniform() < triples_.kinked_pair) {
        join(site, near[like_left ? left : right]);
    }
}

void Textbook::flip_all_clusters(bool on_triples) {
    const auto sites = static_cast<int>(spins_.size());
    std::iota(work_.begin(), work_.end(), 0);
    for (int site = 0; site < sites; ++site) {
        const auto try_bond = [&](Neighbour which, bool antiparallel, double probability) {
            const int other = neighbours_[site][which];
            if ((spins_[other] != spins_[site]) == antiparallel && uniform() < probability) {
                join(site, other);
            }
        };
        if (on_triples) {
            place_triple(site);
        } else {
            try_bond(right, false, pairs_.nearest);
            try_bond(second_right, pairs_.axial_joins_antiparallel, pairs_.axial);
        }
        try_bond(above, false, pairs_.nearest);
    }
    for (int site = 0; site < sites; ++site) {
        const int first = root(site);
        signs_[site] =
            first == site ? static_cast<std::int8_t>(2 * (next() >> 63) - 1) : signs_[first];
        spins_[site] = static_cast<std::int8_t>(spins_[site] * signs_[site]);
    }
}

std::int64_t Textbook::sweep(std::string_view update) {
    const auto sites = static_cast<int>(spins_.size());
    if (update == "metropolis") {
        for (int site = 0; site < sites; ++site) {
            try_flip(site);
        }
    } else if (update == "ssf") {
        for (int attempt = 0; attempt < sites; ++attempt) {
            try_flip(random_site());
        }
    } else if (update == "jcs") {
        return flip_one_cluster();
    } else if (update == "swendsen-wang" || update == "triple") {
        flip_all_clusters(update == "triple");
    } else {
        throw std::invalid_argument("the textbook has no such update");
    }
    return sites;
}

}  // namespace annni::benchmarks
