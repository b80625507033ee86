// Most bonds are the first of their run to reach an earlier row, and just copy a parent. The others
// wait in a queue, and are merged together.
#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "clusters/band_labelling.hpp"
#include "support/as_is.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "clusters/band_labelling_simd.cpp"
#include <hwy/foreach_target.h>

#include "clusters/word_runs_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

/// Links that wait to be merged, a word of them at a time. A loop over each word's few bits would
/// end in a mispredicted branch, so one loop goes over those of many words.
class LinkQueue {
  public:
    explicit LinkQueue(Run* parent) : parent_(parent) {}

    /// Each bit joins its run in the one word to its run in the other.
    HWY_INLINE void add(Word links, WordRuns here, WordRuns there) {
        words_[size_] = {links, here.starts, there.starts, here.first - 1, there.first - 1};
        size_ += links != 0 ? 1 : 0;
    }
    /// It has room for four more words.
    HWY_INLINE void merge_if_due() {
        if (size_ >= batch) {
            merge();
        }
    }

    HWY_NOINLINE void merge() {
        Run* const parent = parent_;
        const Waiting* word = words_;
        const Waiting* const last = word + std::exchange(size_, 0);
        Link* end = links_;
        for (Word bits = word->links; word != last;) {
            const Word up_to_link = bits ^ (bits - 1);
            const Run a = word->before_here + std::popcount(word->starts_here & up_to_link);
            const Run b = word->before_there + std::popcount(word->starts_there & up_to_link);
            // Two hops show of many links that they join nothing new.
            const Run above_a = as_is(parent[parent[a]]);
            const Run above_b = parent[parent[b]];
            *end = {above_a, above_b};
            end += above_a != above_b ? 1 : 0;

            bits &= bits - 1;
            const Word exhausted = as_is(Word{bits == 0});
            bits |= word[1].links & -exhausted;
            word += exhausted;
        }
        // Rem's union-find with splicing, one step for every link at a time. So no step waits for
        // the one before, and none has a branch.
        while (end != links_) {
            for (const auto [a, b] : std::span(links_, std::exchange(end, links_))) {
                const Run low = a < b ? a : b;
                const Run high = a ^ b ^ low;
                const Run above = parent[high];
                parent[high] = above < low ? above : low;
                end->a = above;
                as_is(end)->b = low;  // packing the two into a vector would take longer
                end += int{above != high} & int{above != low};
            }
        }
    }

  private:
    struct Waiting {
        Word links, starts_here, starts_there;
        Run before_here, before_there;
    };
    struct Link {
        Run a, b;
    };
    static constexpr std::size_t batch = 24;

    Run* parent_;
    std::size_t size_ = 0;
    Waiting words_[batch + 5]{};
    Link links_[(batch + 4) * word_bits];
};

/// A row's bonds to the row below or behind.
struct Downwards {
    const Word* bonds;
    /// To the word at their other end.
    std::size_t words_back;
};

class BandLabeller {
  public:
    HWY_INLINE BandLabeller(const Bonds& bonds, RunForest& forest, int band)
        : bonds_(bonds),
          forest_(forest),
          parent_(forest.parent.get()),
          row_words_(forest.starts.row_words()),
          first_row_(forest.band_rows[band]),
          end_row_(forest.band_rows[band + 1]),
          roots_made_(forest.first_run[first_row_ * row_words_]),
          queue_(parent_) {
        const auto axial = bonds.axial.rows(first_row_, end_row_ - first_row_);
        has_axial_ = std::accumulate(axial.begin(), axial.end(), Word{0}, std::bit_or()) != 0;
    }

    HWY_INLINE void label(SeamAlongX seam) {
        const int ly = bonds_.shape().ly;
        const Downwards along_y{bonds_.y.words().data(), row_words_};
        const Downwards along_z{bonds_.z.words().data(), ly * row_words_};
        for (int row = first_row_, y = row % ly; row < end_row_;
             ++row, y = y + 1 < ly ? y + 1 : 0) {
            const bool has_y = y > 0 && row > first_row_;
            const bool has_z = row - ly >= first_row_;
            if (has_y && has_z) {
                label_row(row, std::array{along_y, along_z});
            } else if (has_y || has_z) {
                label_row(row, std::array{has_y ? along_y : along_z});
            } else {
                label_row(row, std::array<Downwards, 0>{});
            }
            if (seam == SeamAlongX::closed) {
                close_row(row);
            }
        }
        queue_.merge();
    }

    /// After label().
    HWY_INLINE void link_further(std::span<const FurtherBonds> further) {
        const int ly = bonds_.shape().ly;
        const auto add = [&](Run from, Run to) HWY_ATTR {
            queue_.add(1, {1, from}, {1, to});
            queue_.merge_if_due();
        };
        for (int row = first_row_; row < end_row_; ++row) {
            for (const FurtherBonds& bonds : further) {
                const int y = row % ly - bonds.offset[1];
                const int other = row - bonds.offset[1] - ly * bonds.offset[2];
                if (y >= 0 && y < ly && other >= first_row_) {
                    for_each_further_link(forest_, bonds, row, other, add);
                }
            }
        }
        queue_.merge();
    }

  private:
    /// Makes runs their own roots, many at a time.
    HWY_INLINE void make_roots_up_to(Run needed) {
        if (needed > roots_made_) {
            const Run end = std::min(needed + 512, forest_.first_run[end_row_ * row_words_]);
            std::iota(parent_ + roots_made_, parent_ + end, roots_made_);
            roots_made_ = end;
        }
    }

    /// Gives the run of each link in the one word the parent of its run in the other.
    HWY_INLINE void copy_parents(Word links, WordRuns here, WordRuns there) {
        Run* const own = as_is(parent_ + here.first);
        const Run* const theirs = as_is(parent_ + there.first);
        for (; links != 0; links = as_is(links), links &= links - 1) {
            const Word up_to_link = as_is(links ^ (links - 1));
            own[std::ptrdiff_t{std::popcount(here.starts & up_to_link)} - 1] =
                theirs[std::ptrdiff_t{std::popcount(there.starts & up_to_link)} - 1];
        }
    }

    template <std::size_t rows>
    HWY_INLINE void label_row(int row, std::array<Downwards, rows> downwards) {
        make_roots_up_to(forest_.first_run[(row + 1) * row_words_]);
        const Word* const nearest = bonds_.x.words().data();
        const Word* const axial = bonds_.axial.words().data();
        // The bonds along x of a row's first two sites may wrap.
        Word unwrapped = ~Word{3};
        Word starts_before = 0;
        for (std::size_t word = row * row_words_, end = word + row_words_; word < end; ++word) {
            const WordRuns here(forest_, word);
            std::array<WordRuns, rows> there;
            std::array<Word, rows> links{};  // one bond for each pair of runs that touch
            Word all_links = 0;
            for (std::size_t i = 0; i < rows; ++i) {
                there[i] = WordRuns(forest_, word - downwards[i].words_back);
                links[i] = first_in_each(downwards[i].bonds[word], here.starts | there[i].starts);
                all_links |= links[i];
            }
            Word first_of_run = first_in_each(all_links, here.starts);
#pragma GCC unroll 2
            for (std::size_t i = 0; i < rows; ++i) {
                queue_.add(links[i] & ~first_of_run, here, there[i]);
                copy_parents(links[i] & first_of_run, here, there[i]);
                first_of_run &= ~links[i];
            }

            if (has_axial_) {
                // The runs as they would be with each site moved two to the right.
                const Word moved_in = starts_before >> (word_bits - 2);
                const WordRuns two_left(here.starts << 2 | moved_in,
                                        here.first - std::popcount(moved_in));
                const Word bypassing = axial[word] & ~(nearest[word] & nearest[word] << 1);
                queue_.add(bypassing & unwrapped, here, two_left);
            }
            queue_.add(nearest[word] & unwrapped & 1, here, {1, here.first - 1});
            queue_.merge_if_due();
            unwrapped = ~Word{0};
            starts_before = here.starts;
        }
    }

    HWY_INLINE void close_row(int row) {
        const std::size_t word = row * row_words_;
        const WordRuns first(forest_, word);
        const Word starts_at_end = forest_.starts.words()[word + row_words_ - 1];
        const Run last = forest_.first_run[word + row_words_] - 1;
        const Run last_starts = starts_at_end >> ((bonds_.shape().lx - 1) & (word_bits - 1));
        queue_.add(bonds_.x.words()[word] & 1, first, {1, last});
        if (has_axial_) {
            // The last two sites, moved to the first two.
            queue_.add(bonds_.axial.words()[word] & 3, first,
                       {1 | last_starts << 1, last - last_starts});
        }
        queue_.merge_if_due();
    }

    const Bonds& bonds_;
    const RunForest& forest_;
    Run* parent_;
    std::size_t row_words_;
    int first_row_;
    int end_row_;
    Run roots_made_;
    bool has_axial_ = false;
    LinkQueue queue_;
};

Run mark_starts(const Bonds& bonds, RunForest& forest, int band) {
    const int first = forest.band_rows[band];
    const int count = forest.band_rows[band + 1] - first;
    const std::span<Word> starts = forest.starts.rows(first, count);
    std::ranges::transform(bonds.x.rows(first, count), starts.begin(),
                           [](Word x) { return ~x | 1; });
    forest.starts.trim(starts);
    Run runs = 0;
    for (const Word word : starts) {
        runs += std::popcount(word);
    }
    return runs;
}

HWY_FLATTEN void label_runs(const Bonds& bonds, std::span<const FurtherBonds> further,
                            RunForest& forest, int band, SeamAlongX seam) {
    const int row_words = forest.starts.row_words();
    const int first = forest.band_rows[band] * row_words;
    const int last = forest.band_rows[band + 1] * row_words - 1;
    Run runs = forest.first_run[first];
    for (int word = first; word < last; ++word) {
        runs += std::popcount(forest.starts.words()[word]);
        forest.first_run[word + 1] = runs;
    }
    BandLabeller labeller(bonds, forest, band);
    labeller.label(seam);
    if (!further.empty()) {
        labeller.link_further(further);
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(mark_starts);
HWY_EXPORT(label_runs);

Run find_starts(const Bonds& bonds, RunForest& forest, int band) {
    return HWY_DYNAMIC_DISPATCH(mark_starts)(bonds, forest, band);
}

void label_band(const Bonds& bonds, std::span<const FurtherBonds> further, RunForest& forest,
                int band, SeamAlongX seam) {
    HWY_DYNAMIC_DISPATCH(label_runs)(bonds, further, forest, band, seam);
}

}  // namespace annni
#endif
