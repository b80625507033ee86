#include <algorithm>
#include <cmath>
#include <memory>

#include "annni/updates/update.hpp"
#include "updates/run_law.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "updates/tm_simd.cpp"
#include <hwy/foreach_target.h>

#include "updates/free_sites_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace annni::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Grows a cluster by whole runs, and flips it with a Metropolis–Hastings test (Zheng, Tarzia and
/// Charbonneau, the "TM cluster" algorithm).
///
/// Growth takes sites out of the set of their spin. The history then runs backwards and puts them
/// into the other set, which at each run holds just the sites that the reverse move finds free.
/// Off the axis the runs are Wolff's, whose proposal cancels the energy, so only x enters the test.
class TmCluster : public Update {
  public:
    explicit TmCluster(const UpdateSettings& settings)
        : shape_(settings.shape),
          longest_(std::min(shape_.lx - 1, 0xfffe)),
          law_(settings.model, longest_),
          off_axis_bond_(-std::expm1(-2 * settings.model.beta())),
          with_spin_{BitField(shape_), BitField(shape_)},
          row_places_(with_spin_[0].row_words() * word_bits),
          members_(std::make_unique_for_overwrite<Place[]>(shape_.sites() + burst)),
          axes_(std::make_unique_for_overwrite<Axis[]>(shape_.sites() + burst)),
          growers_(std::make_unique_for_overwrite<Grower[]>(shape_.sites())) {
        for (unsigned around = 0; around < 16; ++around) {
            const int adjacent = std::popcount(around & 0b0110);
            const int second = std::popcount(around & 0b1001);
            const auto [kappa, temperature] = settings.model;
            border_cost_[0][around] = 2 * (adjacent - kappa * second) / temperature;
            border_cost_[1][around] = 2 * (adjacent - kappa * (second + adjacent)) / temperature;
        }
    }

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        while (!goal.reached(tally)) {
            const Place site = random.stream.pick(shape_.sites()).index;
            const Place seed = site / shape_.lx * row_places_ + site % shape_.lx;
            const unsigned spin = free_sites(1).has(seed);
            const FreeSites like = free_sites(spin);
            const FreeSites unlike = free_sites(1 - spin);

            const Growth growth = grow(seed, like, unlike, random.stream);
            const double log_ratio = growth.log_ratio + flip_backwards(growth, like, unlike);
            const bool accepted = random.stream.accept(std::exp(log_ratio));
            if (!accepted) {
                for (const Place member : std::span(members_.get(), growth.size)) {
                    like.toggle(member);
                    unlike.toggle(member);
                }
            }
            tally.add_cluster(growth.size, accepted);
        }
    }

    void set_spins(const Spins& spins) override {
        with_spin_[1] = spins;
        std::ranges::transform(spins.words(), with_spin_[0].words().begin(), std::bit_not());
        spins.trim(with_spin_[0].words());
    }
    const Spins& spins() override { return with_spin_[1]; }

  private:
    /// Along which a member joined. It grows along the others.
    enum class Axis : std::uint8_t { x, y, z, none };

    /// A member that grew along x: the growers that had joined by then, and the sites that it
    /// added.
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

    /// This many members are written at once, to spare a loop whose end could not be predicted.
    static constexpr int burst = 8;

    HWY_INLINE FreeSites free_sites(unsigned spin) {
        return {with_spin_[spin].words().data(), shape_.lx, longest_};
    }
    HWY_INLINE RingSite on_ring(Place place) const {
        return {place, static_cast<int>(place % row_places_)};
    }

    /// βΔE from the pairs along x between a grower's stretch and the sites of `others`, if
    /// parallel.
    HWY_INLINE double border_cost(RingSite site, int forward, int backward,
                                  FreeSites others) const {
        return border_cost_[forward + backward > 0][others.around(site, forward, backward)];
    }

    template <int step>
    HWY_INLINE int grow_along_x(RingSite site, FreeSites like, Growth& growth, Stream& stream) {
        const int m = like.count_after<step>(site);
        const int n = law_.draw(m, stream.next());
        growth.log_ratio -= law_.log_probability(n, m);
        like.toggle_after<step>(site, n);
        Place* const members = &members_[growth.size];
        if (HWY_LIKELY(n <= burst && like.in_word<step>(site, n))) {
            const hn::CappedTag<std::int32_t, burst> tag;
            for (int i = 0; i < burst; i += static_cast<int>(hn::Lanes(tag))) {
                const auto here = hn::Set(tag, static_cast<std::int32_t>(site.place));
                const auto distances = hn::Iota(tag, i + 1);
                hn::StoreU(step > 0 ? hn::Add(here, distances) : hn::Sub(here, distances), tag,
                           reinterpret_cast<std::int32_t*>(members + i));
            }
            std::fill_n(&axes_[growth.size], burst, Axis::x);
        } else {
            for (int i = 0; i < n; ++i) {
                members[i] = like.along(site, step * (i + 1));
                axes_[growth.size + i] = Axis::x;
            }
        }
        growth.size += n;
        return n;
    }

    /// The line through `start` spans `period` places from `first`. `random` decides the first
    /// bond.
    HWY_INLINE void grow_off_axis(Place start, Axis axis, std::int64_t stride, std::int64_t first,
                                  std::int64_t period, Word random, FreeSites like, Growth& growth,
                                  Stream& stream) {
        for (std::int64_t place = start + stride;; place += stride) {
            if (HWY_UNLIKELY(stride > 0 ? place >= first + period : place < first)) {
                place += stride > 0 ? -period : period;
            }
            if ((like.has(place) & unsigned{random < off_axis_bond_.value}) == 0) {
                return;
            }
            like.toggle(place);
            members_[growth.size] = place;
            axes_[growth.size++] = axis;
            ++growth.growers;
            random = stream.next();
        }
    }

    /// Leaves the growers at the front of the members, in the order in which they joined.
    HWY_NOINLINE HWY_FLATTEN Growth grow(Place seed, FreeSites like, FreeSites unlike,
                                         Stream& shared_stream) {
        Stream stream = shared_stream;
        const std::int64_t row = row_places_;
        const Place layer = row_places_ * shape_.ly;
        like.toggle(seed);
        members_[0] = seed;
        axes_[0] = Axis::none;

        Growth growth;
        for (std::uint32_t next = 0, grown = 0; next < growth.size; ++next) {
            const Place place = members_[next];
            const Axis axis = axes_[next];
            if (axis != Axis::x) {
                const RingSite site = on_ring(place);
                const int forward = grow_along_x<1>(site, like, growth, stream);
                const int backward = grow_along_x<-1>(site, like, growth, stream);
                growth.log_ratio += border_cost(site, forward, backward, unlike);
                growers_[grown] = {growth.growers, static_cast<std::uint16_t>(forward),
                                   static_cast<std::uint16_t>(backward)};
                std::swap(members_[next], members_[grown++]);
            }
            if (axis != Axis::y && shape_.ly > 1) {
                const Place first = shape_.lz > 1 ? place - place % layer : 0;
                const Word two_numbers = stream.next();
                grow_off_axis(place, Axis::y, row, first, layer, two_numbers << 32, like, growth,
                              stream);
                grow_off_axis(place, Axis::y, -row, first, layer, two_numbers & ~low_bits(32), like,
                              growth, stream);
            }
            if (shape_.lz > 1 && axis != Axis::z) {
                const std::int64_t all = row * shape_.rows();
                const Word two_numbers = stream.next();
                grow_off_axis(place, Axis::z, layer, 0, all, two_numbers << 32, like, growth,
                              stream);
                grow_off_axis(place, Axis::z, -std::int64_t{layer}, 0, all,
                              two_numbers & ~low_bits(32), like, growth, stream);
            }
        }
        shared_stream = stream;
        return growth;
    }

    /// Returns the rest of the logarithm of the acceptance ratio.
    HWY_NOINLINE HWY_FLATTEN double flip_backwards(Growth growth, FreeSites like,
                                                   FreeSites unlike) const {
        double log_ratio = 0;
        std::uint32_t joined = growth.growers;
        for (std::uint32_t index = growth.growers; index-- > 0;) {
            const Grower grower = growers_[index];
            while (joined > grower.joined) {
                unlike.toggle(members_[--joined]);
            }
            const RingSite site = on_ring(members_[index]);
            unlike.toggle_after<-1>(site, grower.backward);
            const double backward =
                law_.log_probability(grower.backward, unlike.count_after<-1>(site));
            unlike.toggle_after<1>(site, grower.forward);
            const double forward =
                law_.log_probability(grower.forward, unlike.count_after<1>(site));
            log_ratio +=
                forward + backward - border_cost(site, grower.forward, grower.backward, like);
        }
        unlike.toggle(members_[0]);
        return log_ratio;
    }

    Shape shape_;
    int longest_;
    RunLaw law_;
    Threshold off_axis_bond_;
    /// By whether the stretch is longer than one site, and by FreeSites::around().
    double border_cost_[2][16];
    /// Down and up.
    std::array<BitField, 2> with_spin_;
    Place row_places_;
    std::unique_ptr<Place[]> members_;
    std::unique_ptr<Axis[]> axes_;
    std::unique_ptr<Grower[]> growers_;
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
