#include "annni/clusters/bonds.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "annni/random/wide_stream.hpp"
#include "annni/support/error.hpp"
#include "support/parallel.hpp"

namespace annni {
namespace {

Offset reversed(Offset offset) {
    return {-offset[0], -offset[1], -offset[2]};
}

/// The offset or its negative, whichever leads to a later site.
Offset upwards(Offset offset) {
    return Offset{offset[2], offset[1], offset[0]} > Offset{} ? offset : reversed(offset);
}

/// Whole rows that share one stream of random numbers and fit the first-level cache.
class RowChunk {
  public:
    static int rows_of(const Spins& spins) { return std::max(1, 256 / spins.row_words()); }

    RowChunk(const Spins& spins, const StreamName& name)
        : spins_(spins),
          first_(static_cast<int>(name.index) * rows_of(spins)),
          count_(std::min(rows_of(spins), spins.shape().rows() - first_)),
          words_(part_of(spins).size()),
          random_(name),
          scratch_(std::make_unique_for_overwrite<Word[]>(scratch_arrays * words_)) {}

    void place_axial_pairs(const PairProbabilities& pairs, Bonds& bonds) {
        const auto here = part_of(spins_);
        const auto left = from_left(here);
        const auto second_left = from_left(left);
        const auto nearest = part_of(bonds.x);
        const auto axial = part_of(bonds.axial);
        random_.fill(nearest, Threshold(pairs.nearest));
        random_.fill(axial, Threshold(pairs.axial));
        const Word invert = pairs.axial_joins_antiparallel ? 0 : ~Word{0};
        for (std::size_t i = 0; i < here.size(); ++i) {
            nearest[i] &= ~(here[i] ^ left[i]);
            axial[i] &= here[i] ^ second_left[i] ^ invert;
        }
        spins_.trim(nearest);
        spins_.trim(axial);
    }

    void place_axial_triples(const TripleProbabilities& p, Bonds& bonds) {
        const auto here = part_of(spins_);
        const auto right = scratch();
        spins_.copy_from_right(here, right);
        const TripleGraphs graphs{part_of(bonds.x), scratch(), scratch()};
        pick_graphs(p, from_left(here), right, graphs);
        spins_.trim(graphs.left);
        spins_.trim(graphs.right);

        // A bond is kept at its right end.
        const auto joined_from_left = from_left(graphs.right);
        for (std::size_t i = 0; i < here.size(); ++i) {
            graphs.left[i] |= joined_from_left[i];
        }
        spins_.copy_from_left(graphs.ends, part_of(bonds.axial));
    }

    void place_off_axis(double probability, int axis, BitField& bonds) {
        random_.fill(part_of(bonds), Threshold(probability));
        for_rows_and_lower_neighbours(spins_.shape(), axis, first_, first_ + count_,
                                      [&](int row, int below, int count) {
                                          const auto joined = bonds.rows(row, count);
                                          const auto upper = spins_.rows(row, count);
                                          const auto lower = spins_.rows(below, count);
                                          for (std::size_t i = 0; i < joined.size(); ++i) {
                                              joined[i] &= ~(upper[i] ^ lower[i]);
                                          }
                                      });
        spins_.trim(part_of(bonds));
    }

    void place_pairs(const PairCoupling& pair, double beta, Boundaries boundaries,
                     BitField& bonds) {
        scratch_used_ = 0;
        const auto here = part_of(spins_);
        const auto [other, exists] = shifted(spins_, reversed(upwards(pair.offset)), boundaries);
        const auto joined = part_of(bonds);
        random_.fill(joined, Threshold(pair.bond_probability(beta)));
        const Word invert = pair.j < 0 ? 0 : ~Word{0};
        for (std::size_t i = 0; i < here.size(); ++i) {
            joined[i] &= (here[i] ^ other[i] ^ invert) & exists[i];
        }
    }

    /// Leaves the right pairs and the ends in `middles`, for move_triples().
    void place_triples(const TripleCoupling& triple, double temperature, Boundaries boundaries,
                       BitField& near, std::array<BitField, 2>& middles) {
        scratch_used_ = 0;
        const Model line{-triple.j_of_ends / triple.j, temperature / triple.j};
        const auto here = part_of(spins_);
        const auto [left, has_left] = shifted(spins_, reversed(upwards(triple.step)), boundaries);
        const auto [right, has_right] = shifted(spins_, upwards(triple.step), boundaries);
        const TripleGraphs graphs{part_of(near), part_of(middles[0]), part_of(middles[1])};
        pick_graphs(triple_probabilities(line), left, right, graphs);

        // Of a triple that an open boundary cuts, only half of one pair's J is left.
        const auto half = coins(boundaries.periodic() ? 0 : -std::expm1(-line.beta()));
        for (std::size_t i = 0; i < here.size(); ++i) {
            const Word whole = has_left[i] & has_right[i];
            const Word cut = half[i] & ~whole;
            graphs.left[i] = (graphs.left[i] & whole) | (cut & has_left[i] & ~(here[i] ^ left[i]));
            graphs.right[i] =
                (graphs.right[i] & whole) | (cut & has_right[i] & ~(here[i] ^ right[i]));
            graphs.ends[i] &= whole;
        }
    }

    /// Moves bonds from the middle of their triple to its last site, once every chunk has its own.
    void move_triples(Offset step, const std::array<BitField, 2>& middles, BitField& near,
                      BitField& far) {
        scratch_used_ = 0;
        const Offset back = reversed(upwards(step));
        std::ranges::transform(shifted(middles[0], back, {}).bits, part_of(near),
                               part_of(near).begin(), std::bit_or());
        std::ranges::copy(shifted(middles[1], back, {}).bits, part_of(far).begin());
    }

  private:
    static constexpr int scratch_arrays = 9;

    /// By a triple's middle site, whether its left pair, its right pair and its ends are joined.
    struct TripleGraphs {
        std::span<Word> left, right, ends;
    };
    struct Shifted {
        std::span<Word> bits, exists;
    };

    /// Each site is the middle of one triple, which picks its graph by up to three random bits
    /// (coins).
    void pick_graphs(const TripleProbabilities& p, std::span<const Word> left,
                     std::span<const Word> right, TripleGraphs graphs) {
        const auto here = part_of(spins_);
        const std::span<Word> ends = graphs.ends;
        // A fair coin, which is the cheapest, picks the side of an aligned triple's single pair.
        const double aligned_any = 2 * p.aligned_pair + p.aligned_all;
        const auto any_coin = coins(aligned_any);
        const auto all_coin = coins(p.aligned_all / aligned_any);
        const auto side_coin = scratch();
        random_.fill(side_coin);
        const auto pair_coin = coins(p.kinked_pair);
        random_.fill(ends, Threshold(p.kinked_ends / (1 - p.kinked_pair)));
#pragma omp simd
        for (std::size_t i = 0; i < here.size(); ++i) {
            const Word like_left = ~(here[i] ^ left[i]);
            const Word like_right = ~(here[i] ^ right[i]);
            const Word aligned = like_left & like_right & any_coin[i];
            const Word kinked = like_left ^ like_right;
            const Word pair = kinked & pair_coin[i];
            graphs.left[i] = (aligned & (all_coin[i] | side_coin[i])) | (pair & like_left);
            graphs.right[i] = (aligned & (all_coin[i] | ~side_coin[i])) | (pair & like_right);
            ends[i] &= kinked & ~pair_coin[i];
        }
    }

    /// Gives each site the bit of the one at that offset, and says whether there is such a site.
    Shifted shifted(const BitField& field, Offset offset, Boundaries boundaries) {
        const Shifted result{scratch(), scratch()};
        const Shape shape = spins_.shape();
        const std::vector<Word> paired = paired_sites(shape.lx, offset[0], boundaries.open[0]);
        const std::size_t words = paired.size();
        for (int i = 0; i < count_; ++i) {
            const int other = neighbour_row(first_ + i, offset, shape, boundaries);
            shift_row(field.rows(std::max(other, 0)), shape.lx, offset[0],
                      result.bits.subspan(i * words, words));
            for (std::size_t word = 0; word < words; ++word) {
                result.exists[i * words + word] = other < 0 ? 0 : paired[word];
            }
        }
        return result;
    }

    std::span<Word> part_of(BitField& field) const {
        return field.rows(first_, count_);
    }
    std::span<const Word> part_of(const BitField& field) const {
        return field.rows(first_, count_);
    }

    std::span<Word> scratch() {
        return {&scratch_[words_ * scratch_used_++], words_};
    }
    std::span<Word> from_left(std::span<const Word> rows) {
        const auto result = scratch();
        spins_.copy_from_left(rows, result);
        return result;
    }
    std::span<Word> coins(double probability) {
        const auto result = scratch();
        random_.fill(result, Threshold(probability));
        return result;
    }

    const Spins& spins_;
    int first_;
    int count_;
    std::size_t words_;
    WideStream random_;
    std::unique_ptr<Word[]> scratch_;
    int scratch_used_ = 0;
};

template <class Work>
void for_each_chunk(const Spins& spins, StreamKey key, std::uint64_t step, int threads, Work work) {
    const int chunk_rows = RowChunk::rows_of(spins);
    parallel_for(
        (spins.shape().rows() + chunk_rows - 1) / chunk_rows, threads, [&](unsigned index) {
            RowChunk chunk(spins,
                           {.key = key, .purpose = Purpose::bonds, .step = step, .index = index});
            work(chunk);
        });
}

Offset doubled(Offset offset) {
    return {2 * offset[0], 2 * offset[1], 2 * offset[2]};
}

}  // namespace

BondPlacer::BondPlacer(BondRule rule, Model model, double alpha)
    : pairs_(rule == BondRule::nearest ? nearest_pair_probabilities(model, alpha)
                                       : satisfied_pair_probabilities(model)) {
    if (const auto problem = bond_rule_problem(rule, model)) {
        throw InputError(*problem);
    }
    if (rule == BondRule::triple) {
        triples_ = triple_probabilities(model);
    }
}

void BondPlacer::place(const Spins& spins, StreamKey key, std::uint64_t step, Bonds& bonds,
                       int threads) const {
    for_each_chunk(spins, key, step, threads, [&](RowChunk& chunk) {
        if (triples_) {
            chunk.place_axial_triples(*triples_, bonds);
        } else {
            chunk.place_axial_pairs(pairs_, bonds);
        }
        for (int axis = 1; axis < spins.shape().dimension(); ++axis) {
            chunk.place_off_axis(pairs_.nearest, axis, bonds.off_axis(axis));
        }
    });
}

ModelBonds::ModelBonds(BondRule rule, Model model, std::optional<Hamiltonian> other, Shape shape)
    : rule_(rule), model_(model), other_(std::move(other)), basic_(shape) {
    if (const auto problem = other_ ? bond_rule_problem(rule, *other_) : std::nullopt) {
        throw InputError(*problem);
    }
    set_alpha(1);
    for (const TripleCoupling& triple : plan_.triples) {
        bonds_at(triple.step);
        bonds_at(doubled(triple.step));
        middles_.push_back({BitField(shape), BitField(shape)});
    }
    for (const PairCoupling& pair : plan_.pairs) {
        bonds_at(pair.offset);
    }
}

void ModelBonds::set_alpha(double alpha) {
    if (other_) {
        plan_ = bond_plan(rule_, *other_, alpha);
        std::erase_if(plan_.pairs, [&](const PairCoupling& pair) { return pair.bonded_j == 0; });
    } else {
        annni_placer_.emplace(rule_, model_, alpha);
    }
}

BitField& ModelBonds::bonds_at(Offset offset) {
    offset = upwards(offset);
    const std::pair<Offset, BitField*> fields[] = {{{1, 0, 0}, &basic_.x},
                                                   {{2, 0, 0}, &basic_.axial},
                                                   {{0, 1, 0}, &basic_.y},
                                                   {{0, 0, 1}, &basic_.z}};
    for (const auto& [own, field] : fields) {
        if (own == offset) {
            return *field;
        }
    }
    const auto found = std::ranges::find(further_, offset, &FurtherBonds::offset);
    return found != further_.end()
               ? found->bits
               : further_.emplace_back(FurtherBonds{offset, BitField(basic_.shape())}).bits;
}

void ModelBonds::place(const Spins& spins, StreamKey key, std::uint64_t step, int threads) {
    if (annni_placer_) {
        annni_placer_->place(spins, key, step, basic_, threads);
        return;
    }
    const std::vector<TripleCoupling>& triples = plan_.triples;
    const Boundaries boundaries = other_->boundaries;
    for_each_chunk(spins, key, step, threads, [&](RowChunk& chunk) {
        for (const PairCoupling& pair : plan_.pairs) {
            chunk.place_pairs(pair, model_.beta(), boundaries, bonds_at(pair.offset));
        }
        for (std::size_t i = 0; i < triples.size(); ++i) {
            chunk.place_triples(triples[i], model_.temperature, boundaries,
                                bonds_at(triples[i].step), middles_[i]);
        }
    });
    if (!triples.empty()) {
        for_each_chunk(spins, key, step, threads, [&](RowChunk& chunk) {
            for (std::size_t i = 0; i < triples.size(); ++i) {
                const Offset along = triples[i].step;
                chunk.move_triples(along, middles_[i], bonds_at(along), bonds_at(doubled(along)));
            }
        });
    }
}

}  // namespace annni
