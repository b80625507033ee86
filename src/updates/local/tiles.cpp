#include "updates/local/tiles.hpp"

#include <bit>
#include <functional>
#include <limits>

#include "support/spread_bits.hpp"

namespace annni {
namespace {

template <class Operation>
Plane combined(const Plane& a, const Plane& b, Operation operation) {
    Plane result;
    std::ranges::transform(a.words, b.words, result.words.begin(), operation);
    return result;
}

Plane operator&(const Plane& a, const Plane& b) {
    return combined(a, b, std::bit_and());
}

int tile_length(int side, int tiles) {
    return (side + tiles - 1) / tiles;
}

/// The numbers of tiles along each axis that make a sweep cheapest. Tiles are longer than the
/// couplings reach, so that the sites of one plane never interact.
std::array<int, 3> best_tile_counts(Shape shape, std::array<int, 3> reach, int lanes) {
    const int most_x = std::min(shape.lx / (reach[0] + 1), lanes);
    const int most_y = shape.ly / (reach[1] + 1);
    const int most_z = shape.lz / (reach[2] + 1);
    std::array<int, 3> best{};
    std::int64_t least_cost = std::numeric_limits<std::int64_t>::max();
    for (int nx = 1; nx <= most_x; ++nx) {
        for (int ny = 1; ny <= std::min(most_y, lanes / nx); ++ny) {
            const int nz = std::min(most_z, lanes / (nx * ny));
            const std::int64_t x = tile_length(shape.lx, nx);
            const std::int64_t y = tile_length(shape.ly, ny);
            const std::int64_t z = tile_length(shape.lz, nz);
            const std::int64_t ghosts =
                2 * (y * z * reach[0] + x * z * reach[1] + x * y * reach[2]);
            const std::int64_t cost = 6 * x * y * z + ghosts;  // a copy costs 1/6 of an update
            if (cost < least_cost) {
                least_cost = cost;
                best = {nx, ny, nz};
            }
        }
    }
    return best;
}

/// Has `lane` of the plane `to` planes further on copied from the lane `shift` further on.
void add_ghost_lane(std::vector<GhostCopy>& copies, int to, int lane, int shift) {
    const int words = (lane + shift) / word_bits - lane / word_bits;
    const int bytes = shift % 8 == 0 ? shift / 8 : 8 * words;
    const Word right = std::max(0, shift - 8 * bytes);
    const Word left = std::max(0, 8 * bytes - shift);
    for (std::size_t i = 0;; ++i) {
        GhostCopy& copy = i < copies.size() ? copies[i] : copies.emplace_back(GhostCopy{.to = to});
        for (GhostCopy::Source& source : copy.sources) {
            const bool same = source.bytes == bytes && source.right == right && source.left == left;
            if (copy.to == to && (same || source.mask.words == Plane().words)) {
                source = {source.mask, right, left, bytes};
                source.mask.set(lane);
                copy.mask.set(lane);
                return;
            }
        }
    }
}

/// Enters one lane into the zones of an axis: where it has sites, and where its ghosts come from.
void add_lane(TileAxis& axis, int lane) {
    const int tile = lane / axis.lane_stride % axis.tiles;
    for (int zone = 0; zone <= axis.zone_of(axis.length_of(tile) - 1); ++zone) {
        axis.zones[zone].lanes.set(lane);
    }
    const auto add_ghost = [&](int position, int source_tile, int source_position) {
        const int to = (position - source_position) * axis.plane_stride;
        const int shift = (source_tile - tile) * axis.lane_stride;
        add_ghost_lane(axis.zones[axis.zone_of(source_position)].copies, to, lane, shift);
    };
    const int previous = (tile + axis.tiles - 1) % axis.tiles;
    const int next = (tile + 1) % axis.tiles;
    for (int depth = 0; depth < axis.reach; ++depth) {
        if (!axis.open || previous < tile) {
            add_ghost(-1 - depth, previous, axis.length_of(previous) - 1 - depth);
        }
        if (!axis.open || next > tile) {
            add_ghost(axis.length_of(tile) + depth, next, depth);
        }
    }
}

/// Lanes whose sites can take at most so many steps along an axis, backwards and forwards.
struct Room {
    Plane lanes;
    int before = 0;
    int after = 0;

    bool allows(int step) const { return -before <= step && step <= after; }
};

std::vector<Room> rooms_in_zone(const TileAxis& axis, int zone) {
    const Plane& lanes = axis.zones[zone].lanes;
    if (!axis.open) {
        return {{lanes, axis.reach, axis.reach}};
    }
    const int position = zone > axis.reach ? zone + axis.merged : zone;
    std::vector<Room> rooms;
    for (int lane = 0; lane < Plane::lanes; ++lane) {
        if (lanes.get(lane)) {
            const int at = axis.start_of(lane / axis.lane_stride % axis.tiles) + position;
            const int before = std::min(at, axis.reach);
            const int after = std::min(axis.start_of(axis.tiles) - 1 - at, axis.reach);
            auto room = std::ranges::find_if(rooms, [&](const Room& other) {
                return other.before == before && other.after == after;
            });
            if (room == rooms.end()) {
                room = rooms.insert(room, {.before = before, .after = after});
            }
            room->lanes.set(lane);
        }
    }
    return rooms;
}

/// Transposes each square of n planes by n lanes, for n a power of two up to 64, by swapping ever
/// smaller blocks across the diagonal.
void transpose(std::span<Plane> planes) {
    for (std::size_t half = planes.size() / 2; half > 0; half /= 2) {
        const Word lower_halves = ~Word{0} / ((Word{1} << half) + 1);
        for (std::size_t i = 0; i < planes.size(); i = (i + half + 1) & ~half) {
            Plane upper = planes[i];
            Plane lower = planes[i + half];
            for (std::size_t word = 0; word < upper.words.size(); ++word) {
                const Word differ = (upper.words[word] >> half ^ lower.words[word]) & lower_halves;
                upper.words[word] ^= differ << half;
                lower.words[word] ^= differ;
            }
            planes[i] = upper;
            planes[i + half] = lower;
        }
    }
}

}  // namespace

int Plane::count() const {
    int total = 0;
    for (const Word word : words) {
        total += std::popcount(word);
    }
    return total;
}

std::array<TileAxis, 3> cut_into_tiles(Shape shape, const Hamiltonian& hamiltonian, int lanes) {
    const std::array<int, 3> sides = {shape.lx, shape.ly, shape.lz};
    const std::array<int, 3> reach = hamiltonian.reach();
    const std::array<int, 3> counts = best_tile_counts(shape, reach, lanes);
    std::array<TileAxis, 3> axes;
    for (int index = 0, lane_stride = 1; index < 3; lane_stride *= counts[index++]) {
        TileAxis& axis = axes[index];
        axis.tiles = counts[index];
        axis.length = tile_length(sides[index], axis.tiles);
        axis.long_tiles = sides[index] - axis.tiles * (axis.length - 1);
        axis.open = hamiltonian.boundaries.open[index];
        axis.reach = reach[index];
        axis.lane_stride = lane_stride;
        axis.merged = std::max(0, axis.length - 2 * axis.reach - 2);
    }
    return axes;
}

Tiles::Tiles(Shape shape, const Hamiltonian& hamiltonian)
    : dimension_(shape.dimension()), axes_(cut_into_tiles(shape, hamiltonian, Plane::lanes)) {
    int planes = 1;
    int lanes = 1;
    for (TileAxis& axis : axes_) {
        axis.plane_stride = planes;
        axis.zones.resize(axis.length - axis.merged);
        origin_ += axis.reach * planes;
        planes *= axis.length + 2 * axis.reach;
        lanes *= axis.tiles;
    }
    // A shift of lanes reads into the planes on either side, so each end has a spare one.
    planes_.resize(planes + 2);
    origin_ += 1;
    for (int lane = 0; lane < lanes; ++lane) {
        for (TileAxis& axis : axes_) {
            add_lane(axis, lane);
        }
    }
    auto& [along_x, along_y, along_z] = axes_;
    for (const CouplingClass& couplings : hamiltonian.classes) {
        std::vector<int>& steps = steps_.emplace_back();
        for (const auto& [x, y, z] : couplings.offsets) {
            steps.push_back(plane_index(x, y, z) - origin_);
            along_x.corner_reach =
                std::max(along_x.corner_reach, y != 0 || z != 0 ? std::abs(x) : 0);
            along_y.corner_reach = std::max(along_y.corner_reach, z != 0 ? std::abs(y) : 0);
        }
    }
    find_patches(hamiltonian);

    // Bands are kept large, because seeding a band's random stream costs as much as a few planes.
    constexpr int least_planes = 128;
    const TileAxis& outer = axes_[dimension_ - 1];
    const int most = std::min(outer.length / (outer.reach + 1),
                              along_x.length * along_y.length * along_z.length / least_planes);
    bands_ = std::max(1, most - most % 2);
}

void Tiles::find_patches(const Hamiltonian& hamiltonian) {
    site_kinds_.emplace_back(hamiltonian.classes.size());
    const auto add_patch = [&](const Room& x, const Room& y, const Room& z) {
        std::vector<int> lacking;
        for (const CouplingClass& couplings : hamiltonian.classes) {
            int& count = lacking.emplace_back();
            for (const auto& [dx, dy, dz] : couplings.offsets) {
                for (const int way : {1, -1}) {
                    count += x.allows(way * dx) && y.allows(way * dy) && z.allows(way * dz) ? 0 : 1;
                }
            }
        }
        const auto kind =
            static_cast<int>(std::ranges::find(site_kinds_, lacking) - site_kinds_.begin());
        if (kind == std::ssize(site_kinds_)) {
            site_kinds_.push_back(lacking);
        }
        std::vector<Patch>& patches = patches_.back();
        auto patch = std::ranges::find(patches, kind, &Patch::kind);
        if (patch == patches.end()) {
            patch = patches.insert(patch, {.kind = kind});
        }
        patch->lanes = combined(patch->lanes, x.lanes & y.lanes & z.lanes, std::bit_or());
    };
    std::array<std::vector<std::vector<Room>>, 3> rooms;
    for (int index = 0; index < 3; ++index) {
        for (int zone = 0; zone < std::ssize(axes_[index].zones); ++zone) {
            rooms[index].push_back(rooms_in_zone(axes_[index], zone));
        }
    }
    for_each_triple(rooms[0], rooms[1], rooms[2], [&](const auto& x, const auto& y, const auto& z) {
        patches_.emplace_back();
        for_each_triple(x, y, z, add_patch);
    });
}

/// Up to 64 planes that follow each other along x. Once they are transposed, each lane's spins lie
/// side by side, as they do in Spins.
struct Tiles::Block {
    int x, y, z;
    int count;
    /// `count` planes, and more up to a power of two.
    std::span<Plane> planes;
};

template <class Visit>
void Tiles::for_each_block(Visit visit) const {
    const auto longest = static_cast<unsigned>(std::min(axes_[0].length, word_bits));
    std::vector<Plane> buffer(std::bit_ceil(longest));
    for (int z = 0; z < axes_[2].length; ++z) {
        for (int y = 0; y < axes_[1].length; ++y) {
            for (int x = 0; x < axes_[0].length; x += word_bits) {
                const int count = std::min(axes_[0].length - x, word_bits);
                const std::size_t padded = std::bit_ceil(static_cast<unsigned>(count));
                visit(Block{x, y, z, count, std::span(buffer).first(padded)});
            }
        }
    }
}

/// Calls visit(row, x, count, word, bit) for each lane of a transposed block: it has `count` sites
/// of that row from x on, and they are in `word` from `bit` on.
template <class Visit>
void Tiles::for_each_segment(const Block& block, Visit visit) const {
    const auto& [along_x, along_y, along_z] = axes_;
    const unsigned within = block.planes.size() - 1;
    const int tiles_x = along_x.tiles_at(block.x);
    for (int tile_z = 0; tile_z < along_z.tiles_at(block.z); ++tile_z) {
        for (int tile_y = 0; tile_y < along_y.tiles_at(block.y); ++tile_y) {
            const int row = along_y.start_of(tile_y) + block.y +
                            along_y.start_of(along_y.tiles) * (along_z.start_of(tile_z) + block.z);
            unsigned lane = tile_y * along_y.lane_stride + tile_z * along_z.lane_stride;
            for (int tile = 0, x = block.x; tile < tiles_x; ++tile, ++lane) {
                const int length = along_x.length_of(tile);
                visit(row, x, std::min(block.count, length - block.x),
                      block.planes[lane & within].words[lane / word_bits],
                      lane % word_bits & ~within);
                x += length;
            }
        }
    }
}

void Tiles::load(const Spins& spins) {
    std::ranges::fill(planes_, Plane());
    for_each_block([&](const Block& block) {
        std::ranges::fill(block.planes, Plane());
        for_each_segment(block, [&](int row, unsigned x, int count, Word& word, unsigned bit) {
            const Word* const source = &spins.rows(row)[x / word_bits];
            Word bits = source[0] >> x % word_bits;
            if (x % word_bits + count > word_bits) {
                bits |= source[1] << (word_bits - x % word_bits);
            }
            word |= (bits & low_bits(count)) << bit;
        });
        transpose(block.planes);
        std::copy_n(block.planes.begin(), block.count, plane(block.x, block.y, block.z));
    });
}

void Tiles::store(Spins& spins) const {
    std::ranges::fill(spins.words(), 0);
    for_each_block([&](const Block& block) {
        std::copy_n(&planes_[plane_index(block.x, block.y, block.z)], block.count,
                    block.planes.begin());
        transpose(block.planes);
        for_each_segment(block, [&](int row, unsigned x, int count, Word word, unsigned bit) {
            Word* const target = &spins.rows(row)[x / word_bits];
            const Word bits = word >> bit & low_bits(count);
            target[0] |= bits << x % word_bits;
            if (x % word_bits + count > word_bits) {
                target[1] |= bits >> (word_bits - x % word_bits);
            }
        });
    });
}

void Tiles::sum_columns(std::span<double> sums) const {
    const auto& [along_x, along_y, along_z] = axes_;
    const int lanes = along_z.lane_stride * along_z.tiles;
    const int planes = along_y.length * along_z.length;
    const auto lanes_at = [](const TileAxis& axis, int position) -> const Plane& {
        return (position + 1 < axis.length ? axis.zones.front() : axis.zones.back()).lanes;
    };
    std::ranges::fill(sums, -along_y.start_of(along_y.tiles) * along_z.start_of(along_z.tiles));
    for (int x = 0; x < along_x.length; ++x) {
        constexpr int planes_per_byte = 255;
        int y = 0;
        int z = 0;
        for (int first = 0; first < planes; first += planes_per_byte) {
            std::array<Word, Plane::lanes / 8> counts{};  // a byte for each lane
            for (int i = first; i < std::min(planes, first + planes_per_byte); ++i) {
                const Plane& plane = planes_[plane_index(x, y, z)];
                // The last position of a short tile holds a ghost.
                const Plane& in_y = lanes_at(along_y, y);
                const Plane& in_z = lanes_at(along_z, z);
                if (++y == along_y.length) {
                    y = 0;
                    ++z;
                }
                const auto bytes =
                    std::bit_cast<std::array<std::uint8_t, Plane::lanes / 8>>(plane & in_y & in_z);
                for (int byte = 0; 8 * byte < lanes; ++byte) {
                    counts[byte] += spread_to_bytes(bytes[byte]);
                }
            }
            const auto ups = std::bit_cast<std::array<std::uint8_t, Plane::lanes>>(counts);
            for (int tile = 0, at = x; tile < along_x.tiles_at(x);
                 at += along_x.length_of(tile++)) {
                int up = 0;
                for (int lane = tile; lane < lanes; lane += along_x.tiles) {
                    up += ups[lane];
                }
                sums[at] += 2 * up;
            }
        }
    }
}

}  // namespace annni
