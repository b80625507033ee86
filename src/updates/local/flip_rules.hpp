// The probability that `metropolis` flips a spin, in the forms that its kernels read.
//
// On a large lattice, each site tosses coins until the first head. If that is toss j, the spin
// flips if binary digit j of its probability is 1 (draw_lanes()). So a kernel needs that digit for
// 512 sites at once, from their counts of antiparallel neighbours, which it holds one Plane a
// binary digit.
#pragma once

#include <cstdint>
#include <map>

#include "annni/random/stream.hpp"
#include "updates/local/tiles.hpp"

namespace annni {

/// For ANNNI on a torus without a field, whose few probabilities allow a formula for each toss.
struct FlipDigits {
    /// Spins with at least this many antiparallel nearest neighbours always flip.
    int levels = 0;
    /// Threshold::changes_at(place) as an XOR of ANDs (its algebraic normal form). For a spin with
    /// n antiparallel nearest neighbours and b axial ones, it is the XOR of bit b of [place][k]
    /// over all k with (n & k) == k. Each is times the size of a Plane, which saves the kernel a
    /// multiplication.
    std::array<std::array<std::uint16_t, 8>, word_bits> changes{};

    FlipDigits(Model model, int dimension);
};

/// For ByteTiles, and any Hamiltonian with few enough environments. The sum of a site's neighbours
/// in each class is one digit of its entry in a table. An up spin counts from the table's end.
struct FlipBytes {
    static constexpr int most_entries = 128;

    /// Of the entry, with the highest first.
    struct Place {
        int coupling_class = 0;
        int neighbours = 0;
        int radix = 0;
    };
    /// One byte of each entry's probability, less 128.
    using Digits = std::array<std::int8_t, most_entries>;

    std::vector<Place> places;
    /// Sums of a fixed number of spins are, unless an open boundary takes some away.
    bool in_steps_of_two = true;
    int entries = 1;
    /// The highest byte first.
    alignas(16) std::array<Digits, sizeof(Word)> digits{};

    /// Nothing if the table would be too long.
    static std::optional<FlipBytes> of(const Hamiltonian& hamiltonian, double temperature);
};

/// For any Hamiltonian. A site's environment is its count of antiparallel neighbours in each class,
/// and its own spin if that matters. The table lists the environments in which a flip may fail.
///
/// The kernel makes the first 8 tosses, finds the lanes of each environment and the lanes whose
/// first head refuses its flip, and intersects them. One site in 256 has had no head by then, and
/// is finished singly. So are all sites where environments far outnumber them.
class FlipTable {
  public:
    /// Which Plane of the kernel's workspace.
    struct Slot {
        /// In words, which saves the kernel a multiplication.
        std::uint16_t offset = 0;

        Slot() = default;
        constexpr explicit Slot(int plane) : offset(plane * Plane::lanes / word_bits) {}
        auto operator<=>(const Slot&) const = default;
    };

    /// The workspace begins with a plane for each subset of each group of tosses: the lanes whose
    /// first head was one of those (the method of the Four Russians).
    static constexpr int toss_groups = 2;
    static constexpr int group_tosses = 4;
    static constexpr int tosses = toss_groups * group_tosses;
    /// Then come a plane of ones, the spins, the binary digits of the counts, and the splits.
    static constexpr int ones_plane = toss_groups << group_tosses;
    static constexpr int spin_plane = ones_plane + 1;
    /// The kernel keeps so many digits of a count in registers, and always stores them.
    static constexpr int least_digits = 4;

    /// The count of antiparallel neighbours in one class.
    struct Count {
        int coupling_class = 0;
        double j = 0;
        int neighbours = 0;
        int digits = 0;
        int first_plane = 0;

        /// J Σ s s' over the neighbours, of which the lacking ones were counted as down spins. The
        /// sum is an integer, so a flip and its reverse differ in nothing but the sign.
        double half_cost(int spin, int unlike, int lacking) const {
            return j * (neighbours - 2 * unlike + spin * lacking);
        }
    };
    /// A node of a decision tree. The plane `to` takes the lanes of `lanes` that have a 0 in
    /// `digit`, and the next plane those that have a 1.
    struct Split {
        Slot lanes, digit, to;
    };
    /// Four environments that differ only in low_digits(), which the kernel keeps in registers.
    struct Row {
        /// Its lanes are in both. Two trees over half the counts each are far smaller than one.
        std::array<Slot, 2> leaves;
        /// For each value of the low digits, the tosses at which a first head refuses the flip.
        std::array<std::array<Slot, toss_groups>, 4> refusals;
    };

    FlipTable(const Tiles& tiles, const Hamiltonian& hamiltonian, double temperature);

    int workspace_planes() const { return workspace_planes_; }
    const std::vector<Count>& counts() const { return counts_; }
    const std::vector<Split>& splits() const { return splits_; }
    /// The two lowest digits of the largest count.
    std::array<Slot, 2> low_digits() const {
        const int first = counts_.empty() ? 0 : counts_[0].first_plane;  // plane 0 is all zeros
        return {Slot(first), Slot(counts_.empty() ? 0 : first + 1)};
    }
    /// Whether a kind of site has rows(), or all its sites are decided singly.
    bool lists(int kind) const { return !kinds_[kind].last_digits.empty(); }
    const std::vector<Row>& rows(int kind) const { return kinds_[kind].rows; }

    /// Decides the sites in `lanes`, which it may clear, and adds those that flip to `flips`. If
    /// their kind is listed, all their tosses so far were tails.
    void decide_singly(Plane& lanes, int kind, const Plane* workspace, Stream& random,
                       Plane& flips) const;

  private:
    struct Kind {
        std::vector<int> lacking;
        std::vector<Row> rows;
        /// For each environment, the digits of its probability that the tosses leave over.
        std::vector<Word> last_digits;
    };
    /// An environment's number is the sum of the weights of the planes that have a 1 for it.
    struct Weight {
        int plane = 0;
        int weight = 0;
    };
    using Trees = std::map<std::pair<Slot, Slot>, int>;

    /// For a flip that changes the energy by twice that.
    Threshold threshold(double half_cost) const;
    void decide_by_formula(const Plane& lanes, const Kind& kind, const Plane* workspace,
                           Stream& random, Plane& flips) const;
    std::array<Slot, 2> leaves_of(std::span<const int> unlike, std::optional<bool> up,
                                  Trees& trees);
    void list_environments(Kind& kind, Trees& trees);

    double field_;
    double temperature_;
    int workspace_planes_ = spin_plane + 1;
    std::vector<Count> counts_;
    std::vector<Split> splits_;
    std::vector<Weight> weights_;
    std::vector<Kind> kinds_;
};

}  // namespace annni
