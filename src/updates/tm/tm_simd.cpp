// The update `tm`, named after the transfer matrix that gives the lengths of its runs. A run is a
// line of parallel spins, and a site is free while it has not joined the cluster.
#include <algorithm>
#include <cmath>
#include <memory>

#include "annni/updates/algorithms.hpp"
#include "support/as_is.hpp"
#include "support/divisor.hpp"
#include "updates/tm/run_lengths.hpp"
#include "updates/tm/tm_model.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/tm/tm_simd.cpp"
#include <hwy/foreach_target.h>

#include "updates/tm/free_sites_inl.hpp"

HWY_BEFORE_NAMESPACE();
// Highway requires this instruction for AVX2, but does not turn it on. Its stand-in is slow on AMD.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2 && !HWY_COMPILER_CLANG
#pragma GCC target("lzcnt")
#endif
namespace annni::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// The two runs along x that `tm` grows from one site, and their share of the logarithm of its
/// acceptance ratio, e^(−βΔE) Π P(n|m′) / P(n|m).
///
/// `like` are the free sites of the cluster's spin, and `unlike` those of the other.
class AxialRuns {
  public:
    /// This many sites are listed at once, to spare a loop whose end could not be predicted.
    static constexpr int batch = 8;

    struct Grown {
        Extent added;
        double log_ratio;
    };

    AxialRuns(Model model, int lx, int row_bits)
        : lx_(lx),
          row_bits_(row_bits),
          by_row_(row_bits),
          longest_(std::min(lx - 1, 0xfffe)),
          lengths_(model, longest_) {
        const auto [kappa, temperature] = model;
        for (unsigned around = 0; around < 16; ++around) {
            const int adjacent = std::popcount(around & 0b0110);
            const int second = std::popcount(around & 0b1001);
            border_cost_[0][around] = 2 * (adjacent - kappa * second) / temperature;
            border_cost_[1][around] = 2 * (adjacent - kappa * (second + adjacent)) / temperature;
        }
    }

    /// Takes a run forward and then one backward out of `like`, and lists them in `members`.
    HWY_INLINE Grown grow(BitIndex index, FreeSites like, FreeSites unlike,
                          std::array<Word, 2> random, BitIndex* members) const {
        return lx_ <= word_bits ? grow_in_window<true>(index, like, unlike, random, members)
                                : grow_in_window<false>(index, like, unlike, random, members);
    }

    /// Puts the runs into `unlike`, and returns the rest of their share.
    HWY_INLINE double flip(BitIndex index, Extent added, FreeSites like, FreeSites unlike) const {
        return lx_ <= word_bits ? flip_in_window<true>(index, added, like, unlike)
                                : flip_in_window<false>(index, added, like, unlike);
    }

  private:
    template <bool rotated>
    HWY_INLINE Grown grow_in_window(BitIndex index, FreeSites like, FreeSites unlike,
                                    std::array<Word, 2> random, BitIndex* members) const {
        const RingSite site = on_ring<rotated>(index);
        const Window<rotated> window(site, lx_, row_bits_);
        const Word bits = window.read(like);
        const Extent free = window.count(bits);
        if (HWY_UNLIKELY(!window.holds(free))) {
            return grow_on_ring(Ring(site, lx_), like, unlike, random, members);
        }
        const Extent added{lengths_.draw_short(free.forward, random[0]),
                           lengths_.draw_short(free.backward, random[1])};
        window.write(like, window.toggled(bits, added));
        list_run<1, rotated>(site, added.forward, members);
        list_run<-1, rotated>(site, added.backward, members + added.forward);
        return {added, border_cost(added, window.around(window.read(unlike), added)) -
                           log_probability_short(added, free)};
    }

    template <bool rotated>
    HWY_INLINE double flip_in_window(BitIndex index, Extent added, FreeSites like,
                                     FreeSites unlike) const {
        const RingSite site = on_ring<rotated>(index);
        const Window<rotated> window(site, lx_, row_bits_);
        if (HWY_LIKELY(window.holds(added))) {
            const Word bits = window.toggled(window.read(unlike), added);
            if (const Extent free = window.count(bits); HWY_LIKELY(window.holds(free))) {
                window.write(unlike, bits);
                return log_probability_short(added, free) -
                       border_cost(added, window.around(window.read(like), added));
            }
        }
        return flip_on_ring(Ring(site, lx_), added, like, unlike);
    }

    HWY_NOINLINE Grown grow_on_ring(Ring ring, FreeSites like, FreeSites unlike,
                                    std::array<Word, 2> random, BitIndex* members) const {
        double log_probability = 0;
        const auto grow_run = [&](int step, Word word) HWY_ATTR {
            const int m = ring.count(like, step, longest_);
            const int n = m < word_bits ? lengths_.draw_short(m, word) : lengths_.draw(m, word);
            for (int i = 1; i <= n; ++i) {
                like.toggle(*members++ = ring.along(step * i));
            }
            log_probability += any_log_probability(n, m);
            return n;
        };
        const Extent added{grow_run(1, random[0]), grow_run(-1, random[1])};
        return {added, border_cost(added, ring.around(unlike, added)) - log_probability};
    }

    HWY_NOINLINE double flip_on_ring(Ring ring, Extent added, FreeSites like,
                                     FreeSites unlike) const {
        const auto flip_run = [&](int step, int n) HWY_ATTR {
            for (int i = 1; i <= n; ++i) {
                unlike.toggle(ring.along(step * i));
            }
            return any_log_probability(n, ring.count(unlike, step, longest_));
        };
        const double backward = flip_run(-1, added.backward);
        const double forward = flip_run(1, added.forward);
        return forward + backward - border_cost(added, ring.around(like, added));
    }

    template <bool one_word>
    HWY_INLINE RingSite on_ring(BitIndex index) const {
        return {index, static_cast<int>(one_word ? index % word_bits : by_row_.remainder(index))};
    }

    /// βΔE from the pairs along x between a stretch and the parallel sites `around` it.
    HWY_INLINE double border_cost(Extent stretch, unsigned around) const {
        return border_cost_[stretch.forward + stretch.backward > 0][around];
    }

    HWY_INLINE double any_log_probability(int n, int m) const {
        return m < word_bits ? lengths_.log_probability_short(n, m)
                             : lengths_.log_probability(n, m);
    }
    HWY_INLINE double log_probability_short(Extent added, Extent free) const {
        return lengths_.log_probability_short(added.forward, free.forward) +
               lengths_.log_probability_short(added.backward, free.backward);
    }

    /// Writes the `count` sites that follow in direction `step`, and up to a batch more.
    template <int step, bool may_wrap>
    HWY_INLINE void list_run(RingSite site, int count, BitIndex* members) const {
        const hn::CappedTag<BitIndex, batch> tag;
        const auto lanes = static_cast<int>(hn::Lanes(tag));
        const auto onward = [](auto x, auto by)
                                HWY_ATTR { return step > 0 ? hn::Add(x, by) : hn::Sub(x, by); };
        const auto row = hn::Set(tag, site.index - site.x);
        auto x = onward(hn::Set(tag, site.x), hn::Iota(tag, 1));
        int done = 0;
        do {
            // Of x and x ∓ L_x, the one outside the ring is the larger as an unsigned number.
            const auto wrapped = may_wrap ? hn::Min(x, onward(x, hn::Set(tag, -lx_))) : x;
            hn::StoreU(hn::Add(row, wrapped), tag, members + done);
            x = onward(x, hn::Set(tag, lanes));
            done += lanes;
        } while (HWY_UNLIKELY(done < count));
    }

    int lx_;
    int row_bits_;
    Divisor by_row_;
    /// A run's length fits 16 bits.
    int longest_;
    RunLengths lengths_;
    /// By whether the stretch is longer than one site, and by Ring::around().
    double border_cost_[2][16];
};

/// Grows a cluster by whole runs, and flips it with a Metropolis–Hastings test (Zheng, Tarzia and
/// Charbonneau, the "TM cluster" algorithm).
///
/// Growth takes sites out of the set of their spin. The history then runs backwards and puts them
/// into the other set, which at each run holds just the sites that the reverse move finds free.
/// Off the axis the runs are Wolff's, whose proposal cancels the energy, so only x enters the test.
class TmCluster : public Update {
  public:
    TmCluster(const TmModel& model, Shape shape, double temperature)
        : shape_(shape),
          padded_(model.padded),
          off_axis_bonds_{Threshold(-std::expm1(-2 * (model.j[1] / temperature))),
                          Threshold(-std::expm1(-2 * (model.j[2] / temperature)))},
          reduced_field_(model.field / temperature),
          with_spin_{BitField(padded_), BitField(padded_)},
          unpadded_(padded_ == shape ? Shape{} : shape),
          row_bits_(with_spin_[0].row_words() * word_bits),
          by_layer_(row_bits_ * padded_.ly),
          runs_(model.along_x(temperature), padded_.lx, static_cast<int>(row_bits_)),
          members_(std::make_unique_for_overwrite<BitIndex[]>(shape_.sites() + AxialRuns::batch)),
          axes_(std::make_unique_for_overwrite<Axis[]>(shape_.sites() + axes_at_once)),
          growers_(std::make_unique_for_overwrite<Grower[]>(shape_.sites())) {}

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        while (!goal.reached(tally)) {
            const BitIndex site = random.stream.pick(shape_.sites()).index;
            const BitIndex seed = padded_row(site / shape_.lx) * row_bits_ + site % shape_.lx;
            const unsigned spin = free_sites(1).has(seed);
            const FreeSites like = free_sites(spin);
            const FreeSites unlike = free_sites(1 - spin);

            const Growth growth =
                shape_.dimension() == 1   ? grow<1>(seed, like, unlike, random.stream)
                : shape_.dimension() == 2 ? grow<2>(seed, like, unlike, random.stream)
                                          : grow<3>(seed, like, unlike, random.stream);
            const double log_ratio = growth.log_ratio + flip_backwards(growth, like, unlike);
            const double field_cost = (spin == 1 ? 2 : -2) * reduced_field_ * growth.size;
            const bool accepted = random.stream.accept(std::exp(log_ratio - field_cost));
            if (!accepted) {
                for (const BitIndex member : std::span(members_.get(), growth.size)) {
                    like.toggle(member);
                    unlike.toggle(member);
                }
            }
            tally.add_cluster(growth.size, accepted);
        }
    }

    void set_spins(const Spins& spins) override {
        for (int row = 0; row < shape_.rows(); ++row) {
            const std::span<const Word> up = spins.rows(row);
            const std::span<Word> down = with_spin_[0].rows(padded_row(row));
            std::ranges::copy(up, with_spin_[1].rows(padded_row(row)).begin());
            std::ranges::transform(up, down.begin(), std::bit_not());
            down[up.size() - 1] &= spins.last_word_mask();
        }
    }
    const Spins& spins() override {
        if (padded_ == shape_) {
            return with_spin_[1];
        }
        for (int row = 0; row < shape_.rows(); ++row) {
            std::copy_n(with_spin_[1].rows(padded_row(row)).begin(), unpadded_.row_words(),
                        unpadded_.rows(row).begin());
        }
        return unpadded_;
    }

  private:
    /// Along which a member joined. It grows along the others.
    enum class Axis : std::uint8_t { x, y, z, none };

    /// A member that grew along x: how many growers had joined by then, and what it added.
    struct Grower {
        std::uint32_t joined;
        std::uint16_t forward;
        std::uint16_t backward;
    };

    struct Growth {
        std::uint32_t size = 1;
        std::uint32_t growers = 1;
        /// Its share of ln[e^(−βΔE) Π P(n|m′) / P(n|m)].
        double log_ratio = 0;
    };

    static constexpr int axes_at_once = 16;

    HWY_INLINE BitIndex padded_row(BitIndex row) const {
        return padded_.ly == shape_.ly ? row : row + row / shape_.ly;
    }
    HWY_INLINE FreeSites free_sites(unsigned spin) { return {with_spin_[spin].words().data()}; }

    /// Grows both ways from `start`, within the `period` bits that begin at `first`. Lists the
    /// sites that join at `end`, and returns the new end.
    HWY_INLINE BitIndex* grow_off_axis(Word bond, BitIndex start, BitIndex stride, BitIndex first,
                                       BitIndex period, FreeSites like, Stream& stream,
                                       BitIndex* end) const {
        const auto after = [&](std::uint64_t offset, std::uint64_t step) HWY_ATTR {
            // Short of the end, the second number wraps around and is huge.
            return std::min(offset + step, offset + step - period);
        };
        const auto joins = [&](std::uint64_t offset, Word random) HWY_ATTR {
            return like.has(first + offset) & unsigned{random < bond};
        };
        const auto grow_from = [&](std::uint64_t offset, std::uint64_t step) HWY_ATTR {
            do {
                like.toggle(*end++ = first + offset);
                offset = after(offset, step);
            } while (joins(offset, stream.next()) != 0);
        };
        // Both ways are tried before the first branch, so that the second one is settled at once.
        const Word two_numbers = stream.next();
        const std::uint64_t above = after(start - first, stride);
        const std::uint64_t below = after(start - first, period - stride);
        const unsigned below_joins = as_is(joins(below, two_numbers & ~low_bits(32)));
        if (joins(above, two_numbers << 32) != 0) {
            grow_from(above, stride);
        }
        // The first run may have come all the way around.
        if (below_joins != 0 && like.has(first + below) != 0) {
            grow_from(below, period - stride);
        }
        return end;
    }

    /// Leaves the growers at the front of the members, in the order in which they joined.
    template <int dimension>
    HWY_NOINLINE Growth grow(BitIndex seed, FreeSites like, FreeSites unlike,
                             Stream& shared_stream) {
        Stream stream = shared_stream;
        BitIndex* const members = members_.get();
        Axis* const axes = axes_.get();
        const BitIndex layer = row_bits_ * padded_.ly;
        like.toggle(seed);
        members[0] = seed;
        axes[0] = Axis::none;

        Growth growth;
        const auto joined = [&](std::uint32_t count, Axis axis) HWY_ATTR {
            std::uint32_t done = 0;
            do {
                std::fill_n(axes + growth.size + done, axes_at_once, axis);
            } while (HWY_UNLIKELY((done += axes_at_once) < count));
            growth.size += count;
            growth.growers += axis == Axis::x ? 0 : count;
        };
        for (std::uint32_t next = 0, grown = 0; next < growth.size; ++next) {
            const BitIndex index = members[next];
            const Axis axis = axes[next];
            if (axis != Axis::x) {
                const auto [added, log_ratio] = runs_.grow(
                    index, like, unlike, {stream.next(), stream.next()}, members + growth.size);
                joined(added.forward + added.backward, Axis::x);
                growth.log_ratio += log_ratio;
                growers_[grown] = {growth.growers, static_cast<std::uint16_t>(added.forward),
                                   static_cast<std::uint16_t>(added.backward)};
                std::swap(members[next], members[grown++]);
            }
            if (dimension > 1 && axis != Axis::y) {
                const BitIndex first = dimension > 2 ? by_layer_.quotient(index) * layer : 0;
                BitIndex* const end = members + growth.size;
                joined(grow_off_axis(off_axis_bonds_[0].value, index, row_bits_, first, layer, like,
                                     stream, end) -
                           end,
                       Axis::y);
            }
            if (dimension > 2 && axis != Axis::z) {
                BitIndex* const end = members + growth.size;
                joined(grow_off_axis(off_axis_bonds_[1].value, index, layer, 0, layer * padded_.lz,
                                     like, stream, end) -
                           end,
                       Axis::z);
            }
        }
        shared_stream = stream;
        return growth;
    }

    /// Returns the rest of the logarithm of the acceptance ratio.
    HWY_NOINLINE double flip_backwards(Growth growth, FreeSites like, FreeSites unlike) const {
        double log_ratio = 0;
        std::uint32_t joined = growth.growers;
        for (std::uint32_t i = growth.growers; i-- > 0;) {
            const Grower grower = growers_[i];
            while (joined > grower.joined) {
                unlike.toggle(members_[--joined]);
            }
            log_ratio += runs_.flip(members_[i], {grower.forward, grower.backward}, like, unlike);
        }
        unlike.toggle(members_[0]);
        return log_ratio;
    }

    Shape shape_;
    Shape padded_;
    /// Along y and z.
    std::array<Threshold, 2> off_axis_bonds_;
    double reduced_field_;
    /// Down and up. The empty sites of the padding are in neither, so they end runs and cost
    /// nothing.
    std::array<BitField, 2> with_spin_;
    Spins unpadded_;
    BitIndex row_bits_;
    Divisor by_layer_;
    AxialRuns runs_;
    std::unique_ptr<BitIndex[]> members_;
    std::unique_ptr<Axis[]> axes_;
    std::unique_ptr<Grower[]> growers_;
};

std::unique_ptr<Update> new_tm(const UpdateSettings& settings) {
    return std::make_unique<TmCluster>(TmModel(settings.hamiltonian(), settings.shape),
                                       settings.shape, settings.model.temperature);
}

}  // namespace annni::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace annni {

HWY_EXPORT(new_tm);

std::optional<std::string> tm_problem(const Hamiltonian& hamiltonian, Shape shape) {
    const TmModel model(hamiltonian, shape);
    if (model.has_other_offsets || model.j[0] <= 0 || model.j[1] < 0 || model.j[2] < 0) {
        return "tm needs ferromagnetic couplings to the nearest neighbours, and besides them takes "
               "only the offset of two steps along x; use ph or auto";
    }
    const std::int64_t row_words = (model.padded.lx + word_bits - 1) / word_bits;
    if (row_words * word_bits * model.padded.rows() > std::numeric_limits<std::uint32_t>::max()) {
        return "tm cannot number the sites of so many short rows; use ph or auto";
    }
    return std::nullopt;
}

UpdateKind tm_update() {
    return {.name = "tm",
            .make = [](const UpdateSettings& with) { return HWY_DYNAMIC_DISPATCH(new_tm)(with); },
            .revision = 1,
            .pace = Pace::variable,
            .ns_per_site = 35,
            .z = 1.2,
            .other_problem = tm_problem,
            .slow_to_start = true,
            .colour = "#56B4E9",
            .marker = "v",
            .place = 7};
}

}  // namespace annni
#endif
