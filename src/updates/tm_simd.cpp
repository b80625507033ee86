#include <algorithm>
#include <cmath>
#include <memory>

#include "annni/updates/update.hpp"
#include "updates/run_law.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/tm_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Grows a cluster by whole runs, and flips it with a Metropolis–Hastings test (Zheng, Tarzia and
/// Charbonneau, the "TM cluster" algorithm).
///
/// Off the axis the runs are Wolff's, whose proposal cancels the energy exactly, so only runs along
/// x enter the test. A member's cell holds the number of axial runs tried by the time it joined.
/// That tells the reverse move which sites were still free at each run, without a replay.
class TmCluster : public Update {
  public:
    explicit TmCluster(const UpdateSettings& settings)
        : model_(settings.model),
          spins_(settings.shape),
          lx_(settings.shape.lx),
          longest_(std::min(lx_ - 1, 0xfffe)),
          law_(model_, longest_),
          off_axis_bond_(-std::expm1(-2 * model_.beta())),
          storage_(settings.shape.sites() + 2 * word_bits),
          cells_(&storage_[word_bits]),
          members_(std::make_unique_for_overwrite<Member[]>(settings.shape.sites() + window)),
          segments_(std::make_unique_for_overwrite<Segment[]>(settings.shape.sites())) {}

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        while (!goal.reached(tally)) {
            const Growth growth = grow(random.stream);
            const bool accepted = random.stream.accept(std::exp(log_acceptance(growth)));
            const Cell spin = accepted ? opposite(growth.spin) : growth.spin;
            for (const Member member : std::span(members_.get(), growth.size)) {
                cells_[member & site_mask] = spin;
            }
            tally.add_cluster(growth.size, accepted);
        }
    }

    void set_spins(const Spins& spins) override {
        for (int row = 0; row < spins.shape().rows(); ++row) {
            for (int x = 0; x < lx_; ++x) {
                cells_[row * lx_ + x] = spins.get(x, row) ? up : down;
            }
        }
    }

    const Spins& spins() override {
        for (int row = 0; row < spins_.shape().rows(); ++row) {
            const Cell* cells = &cells_[row * lx_];
            for (Word& word : spins_.rows(row)) {
                word = 0;
                for (int bit = 0; bit < word_bits; bit += window, cells += window) {
                    word |= Word{free_bits(cells, up, down)} << bit;
                }
            }
        }
        spins_.trim(spins_.words());
        return spins_;
    }

  private:
    /// A spin, or for a member the time at which it joined, which is below both spins.
    using Cell = std::int32_t;
    static constexpr Cell up = 0x7ffffffe;
    static constexpr Cell down = 0x7ffffffd;
    static constexpr Cell opposite(Cell spin) { return up ^ down ^ spin; }

    /// A site, and in the top bits the axis along which it joined.
    using Member = std::uint32_t;
    static constexpr int axis_shift = 30;
    static constexpr Member site_mask = (1U << axis_shift) - 1;
    static constexpr Member no_axis = 3;

    /// The sites that one member added towards higher and lower x.
    struct Segment {
        std::uint16_t forward;
        std::uint16_t backward;
    };

    struct Growth {
        Cell spin;
        int size = 0;
        int segments = 0;
        double log_proposal = 0;
    };

    static constexpr int window = 8;
    using Tag = hn::CappedTag<Cell, window>;
    static constexpr int lanes = hn::MaxLanes(Tag());

    /// Bit i tells whether cells[i] is at least `earliest` and not `excluded`.
    static HWY_INLINE unsigned free_bits(const Cell* cells, Cell earliest, Cell excluded) {
        const Tag tag;
        unsigned bits = 0;
        for (int i = 0; i < window; i += lanes) {
            const auto values = hn::LoadU(tag, cells + i);
            const auto late = hn::Gt(values, hn::Set(tag, earliest - 1));
            std::uint8_t part[8] = {};
            hn::StoreMaskBits(tag, hn::AndNot(hn::Eq(values, hn::Set(tag, excluded)), late), part);
            bits |= unsigned{part[0]} << i;
        }
        return bits;
    }

    /// The number of free sites in a row that follow x in direction `step`.
    template <int step>
    HWY_INLINE int count_free(const Cell* row, int x, Cell earliest, Cell excluded) const {
        for (int count = 0;;) {
            const int room = std::min(window, step > 0 ? lx_ - 1 - x : x);
            const int found =
                step > 0 ? std::countr_one(free_bits(row + x + 1, earliest, excluded))
                         : std::countl_one(free_bits(row + x - window, earliest, excluded) << 24);
            if (HWY_LIKELY(found < room || count + room >= longest_)) {
                return std::min(count + std::min(found, room), longest_);
            }
            count += room;
            x = room == window ? x + step * window : step > 0 ? -1 : lx_;
        }
    }

    HWY_INLINE int around(int x) const { return x < 0 ? x + lx_ : x >= lx_ ? x - lx_ : x; }

    template <int step>
    HWY_INLINE int grow_along_x(int row_start, int x, Cell time, Growth& growth, Stream& stream) {
        Cell* const row = cells_ + row_start;
        const int m = count_free<step>(row, x, down, opposite(growth.spin));
        const int n = law_.draw(m, stream.next());
        growth.log_proposal += law_.log_probability(n, m);
        for (int i = 1; i <= n; ++i) {
            const int joined = around(x + step * i);
            row[joined] = time;
            members_[growth.size++] = row_start + joined;
        }
        return n;
    }

    /// The line through the site spans `period` cells from `first`.
    HWY_INLINE void grow_off_axis(int site, Member axis, int stride, int first, int period,
                                  Growth& growth, Stream& stream) {
        for (;;) {
            site += stride;
            site += site < first ? period : site >= first + period ? -period : 0;
            if (!((cells_[site] == growth.spin) & stream.accept(off_axis_bond_))) {
                return;
            }
            cells_[site] = 2 * growth.segments;
            members_[growth.size++] = site | (axis << axis_shift);
        }
    }

    Growth grow(Stream& shared_stream) {
        Stream stream = shared_stream;
        const Shape shape = spins_.shape();
        const auto sites = static_cast<int>(shape.sites());
        const int layer = shape.lx * shape.ly;
        const Member seed = stream.pick(sites).index;
        Growth growth{.spin = cells_[seed], .size = 1};
        cells_[seed] = 0;
        members_[0] = seed | (no_axis << axis_shift);

        for (int grown = 0; grown < growth.size; ++grown) {
            const Member member = members_[grown];
            const Member axis = member >> axis_shift;
            const auto site = static_cast<int>(member & site_mask);
            if (axis != 0) {
                const int x = site % lx_;
                const Cell time = 2 * growth.segments;
                Segment& segment = segments_[growth.segments];
                segment.forward = grow_along_x<1>(site - x, x, time + 1, growth, stream);
                segment.backward = grow_along_x<-1>(site - x, x, time + 2, growth, stream);
                // Keeps the owners of the segments at the front, in order.
                std::swap(members_[grown], members_[growth.segments++]);
            }
            if (axis != 1 && shape.ly > 1) {
                const int first = shape.lz > 1 ? site - site % layer : 0;
                grow_off_axis(site, 1, lx_, first, layer, growth, stream);
                grow_off_axis(site, 1, -lx_, first, layer, growth, stream);
            }
            if (axis != 2 && shape.lz > 1) {
                grow_off_axis(site, 2, layer, 0, sites, growth, stream);
                grow_off_axis(site, 2, -layer, 0, sites, growth, stream);
            }
        }
        shared_stream = stream;
        return growth;
    }

    /// ln[e^(−βΔE) Π P(n|m′) / P(n|m)] over the runs along x.
    double log_acceptance(const Growth& growth) const {
        double log_reverse = 0;
        int nearest = 0;  // Σ s s over the pairs along x with one site in the cluster
        int axial = 0;
        for (int index = 0; index < growth.segments; ++index) {
            const auto site = static_cast<int>(members_[index] & site_mask);
            const int x = site % lx_;
            const Cell* const row = cells_ + site - x;
            const int forward = segments_[index].forward;
            const int backward = segments_[index].backward;
            log_reverse +=
                law_.log_probability(forward, count_free<1>(row, x, 2 * index + 1, growth.spin)) +
                law_.log_probability(backward, count_free<-1>(row, x, 2 * index + 2, growth.spin));

            const auto product_with = [&](int other) HWY_ATTR {
                const Cell cell = row[other];
                return int{cell == growth.spin} - int{cell == opposite(growth.spin)};
            };
            const int after = around(x + forward + 1);
            const int before = around(x - backward - 1);
            const int adjacent = product_with(after) + product_with(before);
            nearest += adjacent;
            axial += product_with(around(after + 1)) + product_with(around(before - 1)) +
                     adjacent * int{forward + backward > 0};
        }
        return log_reverse - growth.log_proposal -
               2 * model_.beta() * (nearest - model_.kappa * axial);
    }

    Model model_;
    Spins spins_;
    int lx_;
    /// No run adds more sites than this.
    int longest_;
    RunLaw law_;
    Threshold off_axis_bond_;
    /// The cells, with room on both sides for a window that starts at an end.
    std::vector<Cell> storage_;
    Cell* cells_;
    std::unique_ptr<Member[]> members_;
    std::unique_ptr<Segment[]> segments_;
};

std::unique_ptr<Update> new_tm(const UpdateSettings& settings) {
    return std::make_unique<TmCluster>(settings);
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(new_tm);

std::unique_ptr<Update> make_tm(const UpdateSettings& settings) {
    return HWY_DYNAMIC_DISPATCH(new_tm)(settings);
}

}  // namespace annni
#endif
