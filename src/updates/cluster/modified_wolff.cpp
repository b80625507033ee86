#include "updates/cluster/cluster_grower.hpp"

namespace annni {
namespace {

/// Grows a nearest-neighbour cluster and flips it with a Metropolis test (Zheng, Tarzia and
/// Charbonneau, the "modified Wolff" algorithm).
template <int dimension>
class ModifiedWolff : public CellUpdate {
  public:
    explicit ModifiedWolff(const UpdateSettings& settings)
        : CellUpdate(settings.shape),
          model_(settings.model),
          alpha_(settings.alpha),
          grower_(settings.shape, nearest_pair_probabilities(settings.model, settings.alpha)) {}

    void advance(Tally& tally, Goal goal, Randomness& random, int /*threads*/) override {
        while (!goal.reached(tally)) {
            const Cluster cluster = grower_.grow(cells_, random.stream);
            const Boundary boundary = boundary_of(cluster);

            // The bonds that failed during growth account for 1/α of the nearest-neighbour energy.
            const double cost =
                2 * model_.beta() *
                ((1 - 1 / alpha_) * boundary.nearest - model_.kappa * boundary.axial);
            const bool accepted = random.stream.accept(std::exp(-cost));
            release(cluster, accepted, cells_);
            tally.add_cluster(std::ssize(cluster), accepted);
        }
    }

  private:
    /// Σ s s over the pairs with exactly one site in the cluster.
    struct Boundary {
        int nearest = 0;
        int axial = 0;
    };

    Boundary boundary_of(Cluster cluster) const {
        const std::uint8_t* const cells = cells_.data();
        Boundary outside;
        for (const Site site : cluster) {
            const Cells::Offsets& offsets = cells_.offsets(cells[site]);
            for (int i = 0; i < Cells::neighbours(dimension); ++i) {
                (i < Cells::first_nearest ? outside.axial : outside.nearest) +=
                    Cells::unmarked_spin[cells[site + offsets[i]]];
            }
        }
        const int spin = 2 * (cells[cluster.front()] & Cells::up) - 1;
        return {.nearest = spin * outside.nearest, .axial = spin * outside.axial};
    }

    Model model_;
    double alpha_;
    ClusterGrower<dimension> grower_;
};

}  // namespace

UpdateKind modified_wolff_update() {
    return {.name = "modified-wolff",
            .make = make_for_model<ModifiedWolff, AnyModelCluster<BondRule::nearest>>,
            .revision = 2,
            .pace = Pace::variable,
            .ns_per_site = 13,
            .z = 1.5,
            .takes_alpha = true,
            .other_problem = [](const Hamiltonian& model,
                                Shape) { return bond_rule_problem(BondRule::nearest, model); },
            .slow_to_start = true,
            .colour = "#0072B2",
            .marker = "^",
            .place = 6};
}

}  // namespace annni
