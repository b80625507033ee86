// Finds runs by their bits. Highway includes this file once per target, for the sake of the bit
// instructions that the baseline lacks.
#if defined(ANNNI_CLUSTERS_WORD_RUNS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ANNNI_CLUSTERS_WORD_RUNS_INL
#undef ANNNI_CLUSTERS_WORD_RUNS_INL
#else
#define ANNNI_CLUSTERS_WORD_RUNS_INL
#endif

#include <hwy/highway.h>

#include "annni/clusters/run_forest.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

/// The lowest of `bits` in each of the stretches that begin at `starts`. Subtracting a start
/// borrows up to the first set bit, or to the stretch's end.
HWY_INLINE Word first_in_each(Word bits, Word starts) {
    const Word ends = (starts >> 1) | (Word{1} << (word_bits - 1));
    return bits & ~((bits | ends) - starts);
}

/// The runs of one word.
struct WordRuns {
    Word starts = 0;
    Run first = 0;

    WordRuns() = default;
    HWY_INLINE WordRuns(Word given_starts, Run first_run)
        : starts(given_starts), first(first_run) {}
    HWY_INLINE WordRuns(const RunForest& forest, std::size_t word)
        : starts(forest.starts.words()[word]), first(forest.first_run[word]) {}

    /// The run at the lowest of `bits`.
    HWY_INLINE Run at_lowest(Word bits) const {
        return first - 1 + std::popcount(starts & (bits ^ (bits - 1)));
    }
};

/// Calls visit(from, to) for the pairs of runs that a row's further bonds join to the row `other`,
/// without those that go around along x.
template <class Visit>
HWY_INLINE void for_each_further_link(const RunForest& forest, const FurtherBonds& bonds, int row,
                                      int other, Visit visit) {
    const int dx = bonds.offset[0];
    const int row_words = forest.starts.row_words();
    const unsigned lx = forest.starts.shape().lx;
    for (int column = 0; column < row_words; ++column) {
        const WordRuns here(forest, row * row_words + column);
        // Each site whose partner lies in another word counts as the start of a run.
        const Word inside = ~forest.starts.words()[other * row_words + column];
        const Word starts = here.starts | ~(dx >= 0 ? inside << dx : inside >> -dx);
        for (Word bits = first_in_each(bonds.bits.words()[row * row_words + column], starts);
             bits != 0; bits &= bits - 1) {
            if (const unsigned x = column * word_bits + std::countr_zero(bits) - dx; x < lx) {
                visit(here.at_lowest(bits), forest.run_at(x, other));
            }
        }
    }
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
