// Highway includes this file once per target, which brings the bit instructions that it needs.
#if defined(ANNNI_UPDATES_FREE_SITES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ANNNI_UPDATES_FREE_SITES_INL
#undef ANNNI_UPDATES_FREE_SITES_INL
#else
#define ANNNI_UPDATES_FREE_SITES_INL
#endif

#include <hwy/highway.h>

#include <bit>

#include "annni/support/bits.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

/// The number of a site's bit in a BitField.
using Place = std::uint32_t;

/// A site with its position along the ring.
struct RingSite {
    Place place;
    int x;

    HWY_INLINE int bit() const { return static_cast<int>(place % word_bits); }
};

/// The sites that a run of `tm` may take. Runs that stay within one word have a fast path.
struct FreeSites {
    Word* words;
    int lx;
    /// No run is longer.
    int longest;

    HWY_INLINE unsigned has(Place place) const {
        return (words[place / word_bits] >> (place % word_bits)) & 1;
    }
    HWY_INLINE void toggle(Place place) const {
        words[place / word_bits] ^= Word{1} << (place % word_bits);
    }

    /// For |by| ≤ L_x + 1.
    HWY_INLINE Place along(RingSite site, int by) const {
        int x = site.x + by;
        while (x < 0 || x >= lx) {
            x += x < 0 ? lx : -lx;
        }
        return site.place - site.x + x;
    }

    /// Whether the `count` sites that follow in direction `step` lie in the same word.
    template <int step>
    HWY_INLINE bool in_word(RingSite site, int count) const {
        return step > 0 ? site.bit() + count < word_bits && site.x + count < lx
                        : count <= site.bit();
    }

    /// How many free sites follow in a row.
    template <int step>
    HWY_INLINE int count_after(RingSite site) const {
        const Word word = words[site.place / word_bits];
        int count = step > 0 ? std::countr_one(word >> site.bit() >> 1)
                             : std::countl_one(word << (word_bits - 1 - site.bit()) << 1);
        if (HWY_UNLIKELY(!in_word<step>(site, count + 1))) {
            while (count < longest && has(along(site, step * (count + 1))) != 0) {
                ++count;
            }
        }
        return count;
    }

    template <int step>
    HWY_INLINE void toggle_after(RingSite site, int count) const {
        if (HWY_LIKELY(in_word<step>(site, count))) {
            const Word run = (Word{1} << count) - 1;
            words[site.place / word_bits] ^=
                step > 0 ? run << site.bit() << 1 : run << (site.bit() - count);
            return;
        }
        for (int i = 1; i <= count; ++i) {
            toggle(along(site, step * i));
        }
    }

    /// Which of the two sites before a stretch (bits 0 and 1) and after it (2 and 3) are free.
    HWY_INLINE unsigned around(RingSite site, int forward, int backward) const {
        if (HWY_LIKELY(in_word<1>(site, forward + 2) && in_word<-1>(site, backward + 2))) {
            const Word word = words[site.place / word_bits];
            return ((word >> (site.bit() - backward - 2)) & 3) +
                   4 * ((word >> (site.bit() + forward + 1)) & 3);
        }
        return has(along(site, -backward - 2)) + 2 * has(along(site, -backward - 1)) +
               4 * has(along(site, forward + 1)) + 8 * has(along(site, forward + 2));
    }
};

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
