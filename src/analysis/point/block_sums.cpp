#include <algorithm>
#include <array>
#include <map>
#include <numbers>

#include "analysis/point/points.hpp"
#include "analysis/point/pooled_blocks.hpp"

namespace annni::analysis {
namespace {

Estimate pooled_mean(const Replicas& replicas, int column) {
    return jackknife(on_each(replicas, [=](auto sums) { return sums[column + 1] / sums[0]; }));
}

Row wrapping_columns(const Replicas& replicas, int dimension) {
    using enum PercolationColumn;
    const auto mean = [&](PercolationColumn column, int needed_dimension = 1) {
        return dimension < needed_dimension ? Estimate{}
                                            : pooled_mean(replicas, static_cast<int>(column));
    };
    return Row(mean(wrap_x), mean(wrap_y, 2), mean(wrap_z, 3), mean(wrap_any), mean(wrap_2d, 2),
               mean(wrap_3d, 3), mean(largest_cluster), mean(mean_cluster));
}

Blocks threshold_sums(const Blocks& pooled, int axes) {
    using enum PercolationColumn;
    Blocks result(pooled.count(), Wrapping::sums);
    for (int block = 0; block < pooled.count(); ++block) {
        const auto sum = [&](auto column) { return pooled[block][static_cast<int>(column) + 1]; };
        result.add(block, std::array{pooled[block][0], sum(wrap_any), sum(wrap_2d),
                                     (sum(wrap_x) + sum(wrap_y) + sum(wrap_z)) / axes});
    }
    return result;
}

/// The highest S and its two neighbours.
struct StructurePeak {
    int mode = 0;
    double left = 0;
    double top = 0;
    double right = 0;

    StructurePeak(std::span<const double> s, int lx)
        : mode(static_cast<int>(std::ranges::max_element(s) - s.begin())),
          // S is even about k = 0 and k = π.
          left(s[std::abs(mode - 1)]),
          top(s[mode]),
          right(s[std::min(mode + 1, lx - mode - 1)]) {}

    /// The top of the parabola through the three, as a mode number.
    double position() const { return mode + (right - left) / (2 * (2 * top - left - right)); }

    /// A peak that is narrower than the spacing of the modes sits on the nearest one, up to half a
    /// spacing from where a larger lattice would put it. A broad peak is resolved.
    double spacing_error() const { return (1 - std::min(left, right) / top) / 2; }
};

/// In modes. The jackknife sees only the highest one, though noise may have chosen among several.
double distance_to_rival(const Replicas& replicas, int highest) {
    int distance = 0;
    for (int mode = 0; mode < replicas.columns() - 1; ++mode) {
        const Estimate lead = jackknife(on_each(
            replicas, [=](auto sums) { return (sums[highest + 1] - sums[mode + 1]) / sums[0]; }));
        if (!lead.exceeds(2)) {
            distance = std::max(distance, std::abs(mode - highest));
        }
    }
    return distance;
}

Estimate structure_peak(const Replicas& replicas, int lx) {
    const StructurePeak highest_mode(replicas[0].subspan(1), lx);
    Estimate peak = jackknife(on_each(
        replicas, [=](auto sums) { return StructurePeak(sums.subspan(1), lx).position(); }));
    peak.error = std::max(std::hypot(peak.error, highest_mode.spacing_error()),
                          distance_to_rival(replicas, highest_mode.mode) / 2);
    return peak;
}

Estimate report_structure(const Replicas& replicas, const PointRecord& record, Output& output) {
    const int lx = record.point->shape.lx;
    const double spacing = 2 * std::numbers::pi / lx;
    const Row key = record.key();
    for (int mode = 0; mode < replicas.columns() - 1; ++mode) {
        output.add("structure", key, mode * spacing, pooled_mean(replicas, mode));
    }
    return spacing * structure_peak(replicas, lx);
}

}  // namespace

Estimate report_block_sums(const Measurements& measurements, PointRecord& record, Output& output) {
    std::map<std::pair<BondRule, std::optional<double>>, PooledBlocks> bond_sets;
    std::optional<PooledBlocks> structure;
    for (const std::size_t index : record.jobs) {
        const Extras& extras = measurements.jobs[index].extras;
        const BlockLayout layout(measurements.jobs[index]);
        const BlockSums sums = layout.columns() > 0 ? measurements.block_sums(index) : BlockSums{};
        for (int set = 0; extras.percolation && set < layout.bond_sets; ++set) {
            const auto bond_alpha = extras.percolation == BondRule::nearest
                                        ? std::optional(extras.bond_alpha[set])
                                        : std::nullopt;
            bond_sets[{*extras.percolation, bond_alpha}].append(
                sums, layout.percolation(set, PercolationColumn::wrap_x), percolation_columns);
        }
        if (layout.modes > 0) {
            (structure ? *structure : structure.emplace())
                .append(sums, layout.structure(0), layout.modes);
        }
    }

    const int dimension = record.point->shape.dimension();
    for (const auto& [bonds, pool] : bond_sets) {
        const Blocks blocks = pool.blocks(record.blocks);
        output.add("wrapping", record.key(), to_string(bonds.first), bonds.second,
                   wrapping_columns(blocks.replicas(), dimension), record.flags);
        record.wrapping.push_back(
            {bonds.first, bonds.second,
             threshold_sums(blocks, std::max(periodic_axes(*record.point), 1))});
    }
    return structure ? report_structure(structure->blocks(record.blocks).replicas(), record, output)
                     : Estimate{};
}

Estimate block_mean(const Measurements& measurements, const PointRecord& record,
                    const Observable& observable, int column) {
    PooledBlocks pool;
    for (const std::size_t job : record.jobs) {
        for (const SampleLayout layout(measurements.jobs[job]);
             const Placement& at : layout.placements) {
            if (at.observable == &observable && column < at.block_columns) {
                pool.append(measurements.block_sums(job), at.first_block_column + column, 1);
            }
        }
    }
    const Blocks blocks = pool.blocks(record.blocks);
    return blocks.count() > 0 ? pooled_mean(blocks.replicas(), 0) : Estimate{};
}

}  // namespace annni::analysis
