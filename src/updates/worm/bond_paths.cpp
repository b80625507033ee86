#include "updates/worm/bond_paths.hpp"

#include <algorithm>

namespace annni {

/// The path from the origin that stays closest to the straight line. `x_first` decides ties.
std::vector<BondPaths::Bond> BondPaths::staircase(Offset offset, bool x_first) {
    const int width = std::abs(offset[0]);
    const int height = std::abs(offset[1]);
    std::vector<Bond> path;
    for (Position site{}; std::ssize(path) < width + height;) {
        const int x_ahead =
            (2 * std::abs(site[0]) + 1) * height - (2 * std::abs(site[1]) + 1) * width;
        const int axis = x_ahead < 0 || (x_ahead == 0 && x_first) ? 0 : 1;
        const Position from = site;
        site[axis] += offset[axis] > 0 ? 1 : -1;
        path.push_back({std::min(from, site), axis});
    }
    return path;
}

BondPaths::BondPaths(const Hamiltonian& hamiltonian, Shape shape, double beta)
    : groups_(1), shape_(shape), boundaries_(hamiltonian.boundaries) {
    std::array<int, 4> paths_through{};
    // Lays a path through each edge of the head in every way that it can lie.
    const auto add_all_shifts = [&](const std::vector<Bond>& path, double coupling) {
        for (const Edge edge : {left_edge, right_edge, bottom_edge, top_edge}) {
            const Position start = {int{edge == right_edge}, int{edge == top_edge}};
            for (const Bond& on_edge : path) {
                if (on_edge.axis != (edge >= bottom_edge ? 0 : 1)) {
                    continue;
                }
                std::vector<Bond> shifted = path;
                for (Bond& bond : shifted) {
                    bond.site[0] += start[0] - on_edge.site[0];
                    bond.site[1] += start[1] - on_edge.site[1];
                }
                add_path(shifted, edge, paths_through[edge]++, coupling);
            }
        }
    };
    for (const auto& [j, offsets] : hamiltonian.classes) {
        for (const Offset offset : j != 0 ? offsets : std::vector<Offset>()) {
            // A plaquette's diagonal is shared between its two paths, to keep the symmetry.
            const bool diagonal = std::abs(offset[0] * offset[1]) == 1;
            add_all_shifts(staircase(offset, true), beta * j / (diagonal ? 2 : 1));
            if (diagonal) {
                add_all_shifts(staircase(offset, false), beta * j / 2);
            }
        }
    }
    for (Group& group : groups_) {
        group.neighbours.resize(std::max<std::size_t>(4, (group.neighbours.size() + 3) / 4 * 4));
    }
    // The last plaquette of a row or column already lies across an open boundary.
    margin_ += boundaries_.periodic() ? 0 : 1;
    for (int x = -margin_; x < shape.lx + margin_; ++x) {
        wrapped_[0].push_back((x + 2 * shape.lx) % shape.lx);
    }
    for (int y = -margin_; y < shape.ly + margin_; ++y) {
        wrapped_[1].push_back((y + 2 * shape.ly) % shape.ly * Plaquettes::stride(shape));
    }
}

void BondPaths::add_path(const std::vector<Bond>& path, Edge edge, int number, double coupling) {
    groups_.resize(std::max<std::size_t>(groups_.size(), number / 8 + 1));
    Group& group = groups_[number / 8];
    const int place = number % 8;
    const Bits bit = Bits{1} << (8 * edge + place);
    for (int set = 0; set < 256; ++set) {
        group.coupling_sums[edge][set] += (set >> place & 1) != 0 ? coupling : 0;
    }
    for (const auto& [site, axis] : path) {
        group.stepping[axis][site[axis] + max_reach] |= bit;

        // Half of the plaquettes, the black squares of a chessboard, hold every bond just once.
        Position position = site;
        unsigned side = axis == 0 ? bottom_edge : left_edge;
        if ((site[0] + site[1]) % 2 == 0) {
            position[1 - axis] -= 1;
            side = opposite_edge(side);
        }
        auto neighbour = std::ranges::find(group.neighbours, position, &Neighbour::position);
        if (neighbour == group.neighbours.end()) {
            const int offset = position[0] + position[1] * Plaquettes::stride(shape_);
            neighbour = group.neighbours.insert(neighbour, {position, offset});
            margin_ = std::max({margin_, std::abs(position[0]), std::abs(position[1])});
        }
        for (unsigned edges = 0; edges < neighbour->odd.size(); ++edges) {
            neighbour->odd[edges] ^= (edges >> side & 1) != 0 ? bit : 0;
        }
    }
}

BondPaths::Bits BondPaths::through(unsigned edge) const {
    Position beyond{};
    beyond[edge / 2] = edge % 2 == 0 ? -1 : 1;
    const std::vector<Neighbour>& neighbours = groups_[0].neighbours;
    const auto holder = std::ranges::find(neighbours, beyond, &Neighbour::position);
    return holder != neighbours.end() ? holder->odd[1 << opposite_edge(edge)] : 0;
}

BondPaths::State BondPaths::state(std::size_t group, const Plaquettes& plaquettes, int head) const {
    if ((*plaquettes.cell(head) & Plaquettes::rim) == 0) {
        return {.odd = odd_paths(group, plaquettes.cell(head))};
    }
    const Position centre = plaquettes.position(head);
    const std::array sides = {shape_.lx, shape_.ly};
    State state;
    for (const int axis : {0, 1}) {
        // The open boundary lies behind the head, and ahead of it too.
        for (const int step : {-1 - centre[axis], sides[axis] - 1 - centre[axis]}) {
            if (boundaries_.open[axis] && std::abs(step) <= max_reach) {
                state.absent |= groups_[group].stepping[axis][step + max_reach];
            }
        }
    }
    const int* const columns = &wrapped_[0][centre[0] + margin_];
    const int* const rows = &wrapped_[1][centre[1] + margin_];
    const Plaquettes::Cell* const origin = plaquettes.cell(plaquettes.index(0, 0));
    for (const Neighbour& neighbour : groups_[group].neighbours) {
        const auto [x, y] = neighbour.position;
        state.odd ^= neighbour.odd[Plaquettes::shown(origin + columns[x] + rows[y])];
    }
    state.odd &= ~state.absent;
    return state;
}

}  // namespace annni
