#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <vector>

#include "annni/clusters/bonds.hpp"

namespace annni {

/// A stretch of sites within one word that are joined along x. Runs are numbered in the order of
/// their sites, whatever the threads.
using Run = std::uint32_t;

/// A bond from one run to another across a seam: the face at which `axis` closes on itself.
struct SeamLink {
    Run from;
    Run to;
    int axis;

    bool operator==(const SeamLink&) const = default;
};

/// Turns around the torus along x, y and z.
using Winding = std::array<std::int32_t, 3>;

/// One of the FurtherBonds, which may cross several seams, either way.
struct WindingLink {
    Run from;
    Run to;
    /// Which copy of the lattice `to` lies in, seen from `from`.
    Winding winding;

    bool operator==(const WindingLink&) const = default;
};

/// The bonds that leave one band of rows: for an earlier band, and around the torus.
struct alignas(64) Borders {
    std::vector<SeamLink> inner;
    std::vector<SeamLink> seams;
};

/// The clusters of a set of bonds, as a union-find forest over runs. A run's parent never has a
/// higher number than itself, so each cluster's root is its first run.
struct RunForest {
    /// The first site of each run.
    BitField starts;
    /// The number of each word's first run, and then the number of runs.
    std::vector<Run> first_run;
    std::unique_ptr<Run[]> parent;
    /// The first row of each band, which one thread labels, and then the number of rows.
    std::vector<int> band_rows;
    std::vector<Borders> borders;
    /// The former roots whose parents may lie in another band.
    std::vector<Run> rerooted;
    /// The bonds around the torus, which label() leaves open.
    std::vector<SeamLink> seams;

    explicit RunForest(Shape shape);

    void label(const Bonds& bonds, int threads) { label(bonds, {}, threads); }
    /// Returns those of the further bonds that go around the torus, and leaves them open too.
    std::vector<WindingLink> label(const Bonds& bonds, std::span<const FurtherBonds> further,
                                   int threads);
    /// The same, but it leaves no bond open.
    void label_whole(const Bonds& bonds, std::span<const FurtherBonds> further, int threads);
    /// Merges two clusters after label().
    void join(Run a, Run b);

    Run runs() const { return first_run.back(); }
    int bands() const { return static_cast<int>(band_rows.size()) - 1; }
    Run run_at(int x, int row) const {
        const int word = row * starts.row_words() + x / word_bits;
        return first_run[word] - 1 + std::popcount(starts.words()[word] << (~x & (word_bits - 1)));
    }
    Run root(Run run) const {
        // Two hops nearly always reach it, so the loop's exit is well predicted.
        for (run = parent[parent[run]]; parent[run] != run;) {
            run = parent[run];
        }
        return run;
    }
};

}  // namespace annni
