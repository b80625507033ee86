// Compiled per SIMD target for the sake of its bit instructions, which the baseline lacks.
#include <algorithm>

#include "annni/clusters/run_forest.hpp"
#include "clusters/band_labelling.hpp"
#include "support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "clusters/run_forest_simd.cpp"
#include <hwy/foreach_target.h>

#include "clusters/word_runs_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

/// Calls visit(from, to) for the pairs of runs that `bonds` join between two stretches of rows.
template <class Visit>
HWY_INLINE void for_each_link(const RunForest& forest, const BitField& bonds, int row, int below,
                              int count, Visit visit) {
    const int row_words = bonds.row_words();
    for (int i = 0; i < count * row_words; ++i) {
        const WordRuns here(forest, row * row_words + i);
        const WordRuns there(forest, below * row_words + i);
        Word bits = first_in_each(bonds.words()[row * row_words + i], here.starts | there.starts);
        for (; bits != 0; bits &= bits - 1) {
            visit(here.at_lowest(bits), there.at_lowest(bits));
        }
    }
}

/// Finds the bonds that leave a band, as links between the roots of the bands' own clusters.
HWY_FLATTEN void find_borders(const Bonds& bonds, const RunForest& forest, int band, Seams seams,
                              Borders& borders) {
    const Shape shape = bonds.shape();
    const int first = forest.band_rows[band];
    const int end = forest.band_rows[band + 1];
    const auto add = [&](std::vector<SeamLink>& links, Run from, Run to, int axis) HWY_ATTR {
        const SeamLink link{forest.root(from), forest.root(to), axis};
        if (links.empty() || links.back() != link) {
            links.push_back(link);
        }
    };
    borders.inner.clear();
    borders.seams.clear();
    for (int axis = 1; axis < shape.dimension(); ++axis) {
        for_rows_and_lower_neighbours(
            shape, axis, first, end, [&](int row, int below, int count) HWY_ATTR {
                const bool wraps = below > row;
                // The rows that label_band() has closed already.
                const int merged =
                    wraps && seams == Seams::closed ? std::clamp(end - below, 0, count) : 0;
                for_each_link(forest, bonds.off_axis(axis), row + merged, below + merged,
                              wraps ? count - merged : std::min(count, first - below),
                              [&](Run from, Run to) HWY_ATTR {
                                  add(wraps ? borders.seams : borders.inner, from, to, axis);
                              });
            });
    }
    for (int row = first; row < end && seams == Seams::open; ++row) {
        const auto link_if = [&](bool joined, int from, int to) HWY_ATTR {
            if (joined) {
                add(borders.seams, forest.run_at(from, row), forest.run_at(to, row), 0);
            }
        };
        link_if(bonds.x.get(0, row), 0, shape.lx - 1);
        link_if(bonds.axial.get(0, row), 0, shape.lx - 2);
        link_if(bonds.axial.get(1, row), 1, shape.lx - 1);
    }
}

/// The same for further bonds.
std::vector<WindingLink> find_further_borders(std::span<const FurtherBonds> further,
                                              const RunForest& forest, int band) {
    const Shape shape = forest.starts.shape();
    const int first = forest.band_rows[band];
    const auto turns = [](int at, int side) { return at < 0 ? -1 : at / side; };
    std::vector<WindingLink> links;
    const auto add = [&](Run from, Run to, Winding winding) HWY_ATTR {
        const WindingLink link{forest.root(from), forest.root(to), winding};
        if (links.empty() || links.back() != link) {
            links.push_back(link);
        }
    };
    for (const FurtherBonds& bonds : further) {
        const auto [dx, dy, dz] = bonds.offset;
        for (int row = first; row < forest.band_rows[band + 1]; ++row) {
            const int around_y = turns(row % shape.ly - dy, shape.ly);
            const int around_z = turns(row / shape.ly - dz, shape.lz);
            const int other = row - dy - shape.ly * (around_y + dz + shape.lz * around_z);
            if (around_y != 0 || around_z != 0 || other < first) {
                for_each_further_link(forest, bonds, row, other, [&](Run from, Run to) HWY_ATTR {
                    add(from, to, {0, around_y, around_z});
                });
            }
            for (int i = 0; i < std::abs(dx); ++i) {
                const int x = dx > 0 ? i : shape.lx - 1 - i;
                const int around_x = dx > 0 ? -1 : 1;
                if (bonds.bits.get(x, row)) {
                    add(forest.run_at(x, row), forest.run_at(x - dx - around_x * shape.lx, other),
                        {around_x, around_y, around_z});
                }
            }
        }
    }
    return links;
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(find_borders);
HWY_EXPORT(find_further_borders);

namespace {

std::vector<WindingLink> label_forest(RunForest& forest, const Bonds& bonds,
                                      std::span<const FurtherBonds> further, Seams seams,
                                      int threads) {
    std::vector<int>& band_rows = forest.band_rows;
    std::vector<Borders>& borders = forest.borders;
    const int rows = bonds.shape().rows();
    // Several bands a thread even out their loads, as long as the borders between them stay few.
    const int thick_bands = bonds.shape().lz > 1 ? bonds.shape().lz / 16 : rows / 128;
    const int count =
        threads == 1 ? 1 : std::min(rows, std::clamp(thick_bands, threads, 8 * threads));
    band_rows.resize(count + 1);
    for (int band = 0; band <= count; ++band) {
        band_rows[band] = share_begin(rows, band, count);
    }
    const auto first_run_of = [&](int band) -> Run& {
        return forest.first_run[band_rows[band] * forest.starts.row_words()];
    };
    parallel_for(count, threads,
                 [&](int band) { first_run_of(band + 1) = find_starts(bonds, forest, band); });
    for (int band = 1; band < count; ++band) {
        first_run_of(band + 1) += first_run_of(band);
    }
    parallel_for(count, threads,
                 [&](int band) { label_band(bonds, further, forest, band, seams); });

    borders.resize(count);
    std::vector<std::vector<WindingLink>> further_borders(further.empty() ? 0 : count);
    parallel_for(count, threads, [&](int band) {
        HWY_DYNAMIC_DISPATCH(find_borders)(bonds, forest, band, seams, borders[band]);
        if (!further.empty()) {
            further_borders[band] =
                HWY_DYNAMIC_DISPATCH(find_further_borders)(further, forest, band);
        }
    });
    forest.rerooted.clear();
    forest.seams.clear();
    for (const Borders& band : borders) {
        for (const SeamLink& link : band.inner) {
            forest.join(link.from, link.to);
        }
        forest.seams.insert(forest.seams.end(), band.seams.begin(), band.seams.end());
    }
    std::vector<WindingLink> winding;
    for (const std::vector<WindingLink>& band : further_borders) {
        for (const WindingLink& link : band) {
            if (link.winding == Winding{}) {
                forest.join(link.from, link.to);
            } else {
                winding.push_back(link);
            }
        }
    }
    return winding;
}

}  // namespace

RunForest::RunForest(Shape shape)
    : starts(shape),
      first_run(starts.words().size() + 1),
      parent(std::make_unique_for_overwrite<Run[]>(shape.sites())) {}

std::vector<WindingLink> RunForest::label(const Bonds& bonds, std::span<const FurtherBonds> further,
                                          int threads) {
    return label_forest(*this, bonds, further, Seams::open, threads);
}

void RunForest::label_whole(const Bonds& bonds, std::span<const FurtherBonds> further,
                            int threads) {
    for (const WindingLink& link : label_forest(*this, bonds, further, Seams::closed, threads)) {
        join(link.from, link.to);
    }
    for (const SeamLink& link : seams) {
        join(link.from, link.to);
    }
    seams.clear();
}

void RunForest::join(Run a, Run b) {
    const auto [low, high] = std::minmax({root(a), root(b)});
    parent[high] = low;
    if (bands() == 1) {
        parent[a] = parent[b] = low;
    }
    if (bands() > 1 && low != high) {
        rerooted.push_back(high);
    }
}

}  // namespace annni
#endif
