// Compiled per SIMD target so that the compiler vectorises its loops as widely as it can.
#include <algorithm>
#include <atomic>
#include <bit>

#include "clusters/leaf_pruner.hpp"
#include "support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "clusters/leaf_pruner_simd.cpp"
#include <hwy/foreach_target.h>

#include "clusters/word_runs_inl.hpp"

#ifndef ANNNI_CLUSTERS_PRUNING_PASS
#define ANNNI_CLUSTERS_PRUNING_PASS
namespace annni {

/// Each reads what the one before wrote in other rows, so threads meet between them.
enum class PruningPass { from_earlier, from_later, core, flips_from_later, flips_from_earlier };

struct PruningTask {
    const Bonds& bonds;
    LeafPruner& pruner;
    const Word* coins = nullptr;
    Word* spins = nullptr;
};

}  // namespace annni
#endif

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

/// Extends bits over the whole of their runs, if those have at most four sites.
HWY_INLINE Word over_runs(Word bits, Word x_bonds) {
    const Word two_bonds = x_bonds & x_bonds << 1;
    bits |= bits << 1 & x_bonds;
    bits |= bits << 2 & two_bonds;
    bits |= (bits & x_bonds) >> 1;
    return bits | (bits & two_bonds) >> 2;
}

/// A bit in each run that has more than one of these links.
HWY_INLINE Word several(Word along_y, Word along_z, Word x_bonds) {
    const Word links = along_y | along_z;
    return (along_y & along_z) | (links ^ first_in_each(links, ~x_bonds | 1));
}

/// Works on the words from `first` up to `end`, and returns the spins that it flipped.
template <bool has_z>
HWY_INLINE std::int64_t run_pass(PruningPass pass, const PruningTask& task, std::ptrdiff_t first,
                                 std::ptrdiff_t end) {
    LeafPruner& pruner = task.pruner;
    const Word* const x = task.bonds.x.words().data();
    const Word* const axial = task.bonds.axial.words().data();
    const Word* const y = task.bonds.y.words().data();
    const Word* const z_bonds = task.bonds.z.words().data();
    const auto z = [&](std::ptrdiff_t i) HWY_ATTR { return has_z ? z_bonds[i] : 0; };
    const Word* const inner = pruner.inner.words().data();
    Word* const loose = pruner.loose.words().data();
    Word* const earlier = pruner.from_earlier.words().data();
    Word* const later = pruner.from_later.words().data();
    Word* const core_x = pruner.core.x.words().data();
    Word* const core_y = pruner.core.y.words().data();
    Word* const core_z = pruner.core.z.words().data();
    // The core's bonds have done their work by the time that there are flips.
    const Word* const core_flips = core_x;
    Word* const flips = core_y;

    const std::ptrdiff_t row = pruner.inner.row_words();
    const std::ptrdiff_t layer = has_z ? row * task.bonds.shape().ly : row;
    const std::ptrdiff_t first_inner = std::clamp(layer, first, end);
    const std::ptrdiff_t end_inner =
        std::clamp(std::ssize(pruner.inner.words()) - layer, first, end);
    const auto for_words = [](std::ptrdiff_t from, std::ptrdiff_t to, auto visit) HWY_ATTR {
#pragma omp simd
        for (std::ptrdiff_t i = from; i < to; ++i) {
            visit(i);
        }
    };
    const auto where = [](Word mask, Word a, Word b) HWY_ATTR { return b ^ (mask & (a ^ b)); };

    std::int64_t flipped = 0;
    switch (pass) {
        case PruningPass::from_earlier:
            std::copy(y + first, y + first_inner, core_y + first);
            std::copy(y + end_inner, y + end, core_y + end_inner);
            if (has_z) {
                std::copy(z_bonds + first, z_bonds + first_inner, core_z + first);
                std::copy(z_bonds + end_inner, z_bonds + end, core_z + end_inner);
            }
            for_words(first_inner, end_inner, [=](std::ptrdiff_t i) HWY_ATTR {
                // One bond for each pair of runs that touch. At y = 0 they wrap, and all stay.
                const Word by_y = core_y[i] =
                    first_in_each(y[i], ~(x[i] & x[i - row] & inner[i]) | 1);
                const Word by_z = first_in_each(z(i), ~(x[i] & x[i - layer]) | 1);
                if (has_z) {
                    core_z[i] = by_z;
                }
                const Word two_bonds = x[i] & x[i] << 1;
                const Word fifth = two_bonds & two_bonds << 2;
                const Word tied =
                    (x[i] & 1) | x[i + 1] << 63 | axial[i] | axial[i] >> 2 | axial[i + 1] << 62;
                loose[i] = ~over_runs(~inner[i] | tied | fifth | fifth >> 1, x[i]);
                const Word more = several(by_y, by_z, x[i]) | y[i + row] | z(i + layer);
                earlier[i] = loose[i] & over_runs(by_y | by_z, x[i]) & ~over_runs(more, x[i]);
            });
            break;
        case PruningPass::from_later:
            for_words(first_inner, end_inner, [=](std::ptrdiff_t i) HWY_ATTR {
                const Word by_y = core_y[i + row] & ~earlier[i + row];
                const Word by_z = has_z ? core_z[i + layer] & ~earlier[i + layer] : 0;
                later[i] = loose[i] & ~over_runs(y[i] | z(i) | several(by_y, by_z, x[i]), x[i]);
            });
            break;
        case PruningPass::core:
            std::copy(axial + first, axial + end, pruner.core.axial.words().data() + first);
            std::copy(x + first, x + first_inner, core_x + first);
            for_words(first_inner, end, [=](std::ptrdiff_t i) HWY_ATTR {
                core_x[i] = x[i] | ((earlier[i] | later[i]) & ~Word{1});
                core_y[i] &= ~(earlier[i] | later[i - row]);
                if (has_z) {
                    core_z[i] &= ~(earlier[i] | later[i - layer]);
                }
            });
            break;
        case PruningPass::flips_from_later:
            std::copy(core_flips + first, core_flips + first_inner, flips + first);
            std::copy(core_flips + end_inner, core_flips + end, flips + end_inner);
            for_words(first_inner, end_inner, [=, coins = task.coins](std::ptrdiff_t i) HWY_ATTR {
                const Word by_y = y[i + row] & ~earlier[i + row];
                const Word by_z = z(i + layer) & ~earlier[i + layer];
                const Word alone = ~x[i] & ~over_runs(by_y | by_z, x[i]);
                const Word follows = (by_y & core_flips[i + row]) | (by_z & core_flips[i + layer]) |
                                     (alone & coins[i]);
                flips[i] = where(later[i], over_runs(follows, x[i]), core_flips[i]);
            });
            break;
        case PruningPass::flips_from_earlier:
            std::copy(flips + first, flips + first_inner, core_x + first);
            for_words(first_inner, end, [=](std::ptrdiff_t i) HWY_ATTR {
                const Word follows = (y[i] & flips[i - row]) | (z(i) & flips[i - layer]);
                core_x[i] = where(earlier[i], over_runs(follows, x[i]), flips[i]);
            });
            for (std::ptrdiff_t i = first; i < end; ++i) {
                task.spins[i] ^= core_x[i];
                flipped += std::popcount(core_x[i]);
            }
    }
    return flipped;
}

HWY_FLATTEN std::int64_t run_pruning_pass(PruningPass pass, const PruningTask& task,
                                          std::ptrdiff_t first, std::ptrdiff_t end) {
    return task.bonds.shape().lz > 1 ? run_pass<true>(pass, task, first, end)
                                     : run_pass<false>(pass, task, first, end);
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(run_pruning_pass);

namespace {

std::int64_t run_in_shares(PruningPass pass, const PruningTask& task, int threads) {
    const auto words = static_cast<int>(task.pruner.inner.words().size());
    std::atomic<std::int64_t> flipped = 0;
    parallel_for(threads, threads, [&](int share) {
        flipped += HWY_DYNAMIC_DISPATCH(run_pruning_pass)(
            pass, task, share_begin(words, share, threads), share_begin(words, share + 1, threads));
    });
    return flipped;
}

}  // namespace

LeafPruner::LeafPruner(Shape shape)
    : inner(shape), loose(shape), from_earlier(shape), from_later(shape), core(shape) {
    for (int row = 0; row < shape.rows(); ++row) {
        const int y = row % shape.ly;
        const int z = row / shape.ly;
        if (y > 0 && y + 1 < shape.ly && (shape.lz == 1 || (z > 0 && z + 1 < shape.lz))) {
            std::ranges::fill(inner.rows(row), ~Word{0});
            inner.set(shape.lx - 2, row, false);
            inner.set(shape.lx - 1, row, false);
        }
    }
    inner.trim(inner.words());
}

bool LeafPruner::pays(Shape shape) {
    constexpr int least_side = 20;
    return std::min(shape.lx, shape.ly) >= least_side && (shape.lz == 1 || shape.lz >= least_side);
}

void LeafPruner::prune(const Bonds& bonds, int threads) {
    for (const auto pass :
         {PruningPass::from_earlier, PruningPass::from_later, PruningPass::core}) {
        run_in_shares(pass, {bonds, *this}, threads);
    }
}

std::int64_t LeafPruner::flip(const Bonds& bonds, const Word* coins, Spins& spins, int threads) {
    const PruningTask task{bonds, *this, coins, spins.words().data()};
    run_in_shares(PruningPass::flips_from_later, task, threads);
    return run_in_shares(PruningPass::flips_from_earlier, task, threads);
}

}  // namespace annni
#endif
