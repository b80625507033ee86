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

/// Calls visit(run here, run there) for each bit of `links`, with the runs counted from the first
/// of their words. Bit 0 of both `starts` must be set.
///
/// It goes in fours, which spares most mispredicted branches, and so makes up to four surplus
/// calls. Those get each word's number of runs, which is one past its last.
template <class Visit>
HWY_INLINE void visit_in_fours(Word links, Word starts_here, Word starts_there, Visit visit) {
    const Word later_here = as_is(std::rotr(starts_here, 1));
    const Word later_there = as_is(std::rotr(starts_there, 1));
    int left = std::popcount(links);
    do {
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) {
            const Word less = as_is(links - 1);
            const Word before_link = as_is(less & ~links);
            links &= less;
            visit(hwy::PopCount(later_here & before_link),
                  hwy::PopCount(later_there & before_link));
        }
    } while ((left -= 4) > 0);
}

/// Pairs of runs that wait to be merged.
class LinkQueue {
  public:
    explicit LinkQueue(Run* parent) : parent_(parent) {}

    /// Each bit joins its run in the one word to its run in the other.
    HWY_INLINE void add(Word links, WordRuns here, WordRuns there) {
        Link* next = end_;
        end_ += std::popcount(links);
        visit_in_fours(links, here.starts, there.starts, [&](Run own, Run theirs) HWY_ATTR {
            next->a = here.first + own;
            as_is(next++)->b = there.first + theirs;
        });
    }
    HWY_INLINE void add_if(bool joined, Run a, Run b) {
        end_->a = a;
        as_is(end_)->b = b;
        end_ += joined ? 1 : 0;
    }
    /// Until the next call there is room for three words of links, and some more.
    HWY_INLINE void merge_if_due() {
        if (end_ >= links_ + batch) {
            merge();
        }
    }

    HWY_NOINLINE void merge() {
        Run* const parent = parent_;
        Link* end = links_;
        for (const auto [a, b] : std::span(links_, std::exchange(end_, links_))) {
            // Two hops show of many links that they join nothing new.
            const Run above_a = parent[parent[a]];
            const Run above_b = parent[parent[b]];
            end->a = above_a;
            as_is(end)->b = above_b;
            end += above_a != above_b ? 1 : 0;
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
    struct Link {
        Run a, b;
    };
    static constexpr std::size_t batch = 96;

    Run* parent_;
    Link links_[batch + 4 * word_bits];
    Link* end_ = links_;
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
          end_word_(end_row_ * row_words_),
          roots_made_(forest.first_run[first_row_ * row_words_]),
          queue_(parent_) {
        const auto axial = bonds.axial.rows(first_row_, end_row_ - first_row_);
        has_axial_ = std::accumulate(axial.begin(), axial.end(), Word{0}, std::bit_or()) != 0;
    }

    HWY_INLINE void label(Seams seams) {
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
            if (seams == Seams::closed) {
                close_row(row);
            }
        }
        for (int axis = 1; axis < bonds_.shape().dimension() && seams == Seams::closed; ++axis) {
            close_across_rows(axis);
        }
        queue_.merge();
    }

    /// After label().
    HWY_INLINE void link_further(std::span<const FurtherBonds> further) {
        const int ly = bonds_.shape().ly;
        const auto add = [&](Run from, Run to) HWY_ATTR {
            queue_.add_if(true, from, to);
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
            const Run end = std::min(needed + 512, forest_.first_run[end_word_]);
            std::iota(parent_ + roots_made_, parent_ + end, roots_made_);
            roots_made_ = end;
        }
    }

    /// Gives the run of each link in the one word the parent of its run in the other. The surplus
    /// calls write to the next word's first run, which is then made its own root again.
    HWY_INLINE void copy_parents(Word links, WordRuns here, WordRuns there) {
        Run* const own = as_is(parent_ + here.first);
        const Run* const theirs = as_is(parent_ + there.first);
        visit_in_fours(links, here.starts, there.starts,
                       [&](std::size_t to, std::size_t from) HWY_ATTR { own[to] = theirs[from]; });
        const Run overwritten = here.first + std::popcount(here.starts);
        parent_[overwritten] = overwritten;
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
            // After the band's last word, copy_parents() would write to another thread's run.
            const bool copies = word + 1 != end_word_;
            Word first_of_run = copies ? first_in_each(all_links, here.starts) : 0;
#pragma GCC unroll 2
            for (std::size_t i = 0; i < rows; ++i) {
                queue_.add(links[i] & ~first_of_run, here, there[i]);
                if (copies) [[likely]] {
                    copy_parents(links[i] & first_of_run, here, there[i]);
                }
                first_of_run &= ~links[i];
            }

            if (has_axial_) {
                // The runs as they would be with each site moved two to the right.
                const Word moved_in = starts_before >> (word_bits - 2);
                const WordRuns two_left(here.starts << 2 | moved_in | 1,
                                        here.first - 1 - (moved_in >> 1));
                const Word bypassing = axial[word] & ~(nearest[word] & nearest[word] << 1);
                queue_.add(bypassing & unwrapped, here, two_left);
            }
            queue_.add_if((nearest[word] & unwrapped & 1) != 0, here.first, here.first - 1);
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
        queue_.add_if((bonds_.x.words()[word] & 1) != 0, first.first, last);
        if (has_axial_) {
            const Word axial = bonds_.axial.words()[word];
            queue_.add_if((axial & 1) != 0, first.first, last - last_starts);
            queue_.add_if((axial & 2) != 0, first.at_lowest(2), last);
        }
        queue_.merge_if_due();
    }

    /// Takes the bonds around y or z whose other end lies in this band too.
    HWY_INLINE void close_across_rows(int axis) {
        const Word* const bonds = bonds_.off_axis(axis).words().data();
        const auto close = [&](int row, int beyond, int count) HWY_ATTR {
            const int rows = beyond > row ? std::clamp(end_row_ - beyond, 0, count) : 0;
            for (std::size_t i = 0; i < rows * row_words_; ++i) {
                const std::size_t word = row * row_words_ + i;
                const WordRuns here(forest_, word);
                const WordRuns there(forest_, beyond * row_words_ + i);
                queue_.add(first_in_each(bonds[word], here.starts | there.starts), here, there);
                queue_.merge_if_due();
            }
        };
        for_rows_and_lower_neighbours(bonds_.shape(), axis, first_row_, end_row_, close);
    }

    const Bonds& bonds_;
    const RunForest& forest_;
    Run* parent_;
    std::size_t row_words_;
    int first_row_;
    int end_row_;
    std::size_t end_word_;
    Run roots_made_;
    bool has_axial_ = false;
    LinkQueue queue_;
};

Run mark_starts(const Bonds& bonds, RunForest& forest, int band) {
    const int first = forest.band_rows[band];
    const int count = forest.band_rows[band + 1] - first;
    const std::span<Word> starts = forest.starts.rows(first, count);
    const Word* const joined = bonds.x.rows(first, count).data();
    for (std::size_t i = 0; i < starts.size(); ++i) {
        starts[i] = ~joined[i] | 1;
    }
    forest.starts.trim(starts);
    Run runs = 0;
    for (const Word word : starts) {
        runs += std::popcount(word);
    }
    return runs;
}

HWY_FLATTEN void label_runs(const Bonds& bonds, std::span<const FurtherBonds> further,
                            RunForest& forest, int band, Seams seams) {
    const int row_words = forest.starts.row_words();
    const int first = forest.band_rows[band] * row_words;
    const int last = forest.band_rows[band + 1] * row_words - 1;
    Run runs = forest.first_run[first];
    for (int word = first; word < last; ++word) {
        runs += std::popcount(forest.starts.words()[word]);
        forest.first_run[word + 1] = runs;
    }
    BandLabeller labeller(bonds, forest, band);
    labeller.label(seams);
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
                int band, Seams seams) {
    HWY_DYNAMIC_DISPATCH(label_runs)(bonds, further, forest, band, seams);
}

}  // namespace annni
#endif
