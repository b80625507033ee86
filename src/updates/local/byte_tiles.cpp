#include "updates/local/byte_tiles.hpp"

#include <functional>
#include <utility>

namespace annni {
namespace {

/// A read of other lanes reaches into the planes on either side, so each end has a spare one.
constexpr int spare_planes = 1;

std::vector<Offset> with_negatives(std::vector<Offset> offsets) {
    for (std::size_t i = 0, count = offsets.size(); i < count; ++i) {
        offsets.push_back({-offsets[i][0], -offsets[i][1], -offsets[i][2]});
    }
    return offsets;
}

}  // namespace

ByteTiles::ByteTiles(Shape shape, const Hamiltonian& hamiltonian)
    : axes_(cut_into_tiles(shape, hamiltonian, BytePlane::lanes)) {
    int planes = 1;
    for (int index = 0; index < 3; ++index) {
        TileAxis& axis = axes_[index];
        axis.plane_stride = std::exchange(planes, planes * axis.length);
        for (int tile = 0; tile < axis.tiles; ++tile) {
            for (int position = 0; position < axis.length_of(tile); ++position) {
                const int plane = position * axis.plane_stride + (index == 0 ? spare_planes : 0);
                places_[index].push_back(plane * BytePlane::lanes + tile * axis.lane_stride);
            }
        }
    }
    planes_.resize(planes + 2 * spare_planes);

    const auto& [along_x, along_y, along_z] = axes_;
    const auto add_visit = [&](Offset position) {
        std::vector<Reads>& reads =
            reads_[{axes_[0].zone_of(position[0]), axes_[1].zone_of(position[1]),
                    axes_[2].zone_of(position[2])}];
        const std::size_t classes = hamiltonian.classes.size();
        for (std::size_t i = reads.size(); i < 2 * classes; ++i) {
            const std::vector<Offset>& offsets = hamiltonian.classes[i % classes].offsets;
            reads.push_back(find_reads(position, i < classes ? offsets : with_negatives(offsets),
                                       hamiltonian.boundaries));
        }
        visits_.push_back(
            {place_of(position) / BytePlane::lanes, reads.data(), reads.data() + classes});
    };
    for (int line = 0; line < along_y.length * along_z.length; ++line) {
        for (int first = 0; first <= along_x.reach; ++first) {
            for (int x = first; x < along_x.length; x += along_x.reach + 1) {
                add_visit({x, line % along_y.length, line / along_y.length});
            }
        }
    }
}

ByteTiles::Reads ByteTiles::find_reads(Offset position, std::span<const Offset> offsets,
                                       Boundaries boundaries) {
    /// The lanes of some tiles along one axis, whose neighbours lie equally far away.
    struct Leg {
        int bytes = 0;
        Word lanes = 0;
    };
    const int lanes = axes_[2].lane_stride * axes_[2].tiles;
    const auto legs_along = [&](int index, int step) {
        const TileAxis& axis = axes_[index];
        const std::vector<int>& places = places_[index];
        const auto side = static_cast<int>(places.size());
        std::vector<Leg> legs;
        for (int tile = 0; tile < axis.tiles_at(position[index]); ++tile) {
            const int from = axis.start_of(tile) + position[index];
            const int to = (from + step + side) % side;
            if (boundaries.open[index] && to != from + step) {
                continue;
            }
            auto leg = std::ranges::find(legs, places[to] - places[from], &Leg::bytes);
            leg = leg == legs.end() ? legs.insert(leg, {places[to] - places[from]}) : leg;
            for (int lane = tile * axis.lane_stride; lane < lanes;
                 lane += axis.tiles * axis.lane_stride) {
                leg->lanes |= low_bits(axis.lane_stride) << lane;
            }
        }
        return legs;
    };
    const Word occupied =
        legs_along(0, 0)[0].lanes & legs_along(1, 0)[0].lanes & legs_along(2, 0)[0].lanes;

    Reads reads;
    for (const auto& [x, y, z] : offsets) {
        for_each_triple(
            legs_along(0, x), legs_along(1, y), legs_along(2, z), [&](Leg a, Leg b, Leg c) {
                const int offset = a.bytes + b.bytes + c.bytes;
                if (const Word readers = a.lanes & b.lanes & c.lanes; readers == occupied) {
                    reads.whole.push_back(offset);
                } else {
                    BytePlane mask;
                    for (int lane = 0; lane < lanes; ++lane) {
                        mask.bytes[lane] = static_cast<std::int8_t>(-(readers >> lane & 1));
                    }
                    reads.partial.push_back({offset, &*masks_.insert(mask).first});
                }
            });
    }
    return reads;
}

void ByteTiles::load(const Spins& spins) {
    const Shape shape = spins.shape();
    auto* const bytes = reinterpret_cast<std::int8_t*>(planes_.data());
    const std::span<const int> columns = places_[0];
    for (int row = 0; row < shape.rows(); ++row) {
        std::int8_t* const line = bytes + places_[1][row % shape.ly] + places_[2][row / shape.ly];
        const Word* const words = spins.rows(row).data();
        for (std::size_t x = 0; x < columns.size(); ++x) {
            line[columns[x]] =
                static_cast<std::int8_t>(2 * (words[x / word_bits] >> x % word_bits & 1) - 1);
        }
    }
}

void ByteTiles::store(Spins& spins) const {
    const Shape shape = spins.shape();
    const auto* const bytes = reinterpret_cast<const std::int8_t*>(planes_.data());
    const int* const columns = places_[0].data();
    Word* word = spins.words().data();
    for (const int layer : places_[2]) {
        for (const int row : places_[1]) {
            for (int first = 0; first < shape.lx; first += word_bits) {
                Word down = 0;
                const int count = std::min(word_bits, shape.lx - first);
#pragma GCC unroll 4
                for (int x = first + count - 1; x >= first; --x) {
                    down = 2 * down + (bytes[layer + row + columns[x]] < 0 ? 1 : 0);
                }
                *word++ = ~down & low_bits(count);
            }
        }
    }
}

void ByteTiles::sum_columns(std::span<double> sums) const {
    const TileAxis& along_x = axes_[0];
    const int planes = along_x.length * axes_[1].length * axes_[2].length;
    const int lanes = axes_[2].lane_stride * axes_[2].tiles;
    for (int x = 0; x < along_x.length; ++x) {
        std::array<std::int16_t, BytePlane::lanes> by_lane{};
        for (int plane = x; plane < planes; plane += along_x.length) {
            const auto& bytes = planes_[spare_planes + plane].bytes;
            std::ranges::transform(by_lane, bytes, by_lane.begin(), std::plus<std::int16_t>());
        }
        for (int tile = 0; tile < along_x.tiles_at(x); ++tile) {
            int sum = 0;
            for (int lane = tile; lane < lanes; lane += along_x.tiles) {
                sum += by_lane[lane];
            }
            sums[along_x.start_of(tile) + x] = sum;
        }
    }
}

}  // namespace annni
