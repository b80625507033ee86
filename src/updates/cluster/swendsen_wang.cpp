#include "annni/clusters/cluster_flipper.hpp"
#include "annni/updates/algorithms.hpp"

namespace annni {
namespace {

/// Places bonds on the whole lattice and flips each cluster by a heat bath. With bonds on pairs
/// this is Swendsen and Wang's update; with graphs on triples of sites in a line it is `triple`.
class SwendsenWang : public Update {
  public:
    SwendsenWang(BondRule rule, const UpdateSettings& settings)
        : spins_(settings.shape),
          bonds_(rule, settings.model, settings.other, settings.shape),
          flipper_(settings.shape) {}

    void advance(Tally& tally, Goal goal, Randomness& random, int threads) override {
        const std::int64_t sites = spins_.shape().sites();
        for (; !goal.reached(tally); ++random.passes) {
            bonds_.place(spins_, random.key, random.passes, threads);
            const double squared_sizes =
                flipper_.flip(bonds_, random.key, random.passes, spins_, threads);
            tally.cluster_size_sum += squared_sizes / static_cast<double>(sites);
            tally.clusters += 1;
            tally.steps += Steps(1);
            tally.considered += sites;
            tally.attempted += 1;
            tally.accepted += 1;
        }
    }

    void set_spins(const Spins& spins) override { spins_ = spins; }
    const Spins& spins() override { return spins_; }

  private:
    Spins spins_;
    ModelBonds bonds_;
    ClusterFlipper flipper_;
};

template <BondRule rule>
std::unique_ptr<Update> make_with_bonds(const UpdateSettings& settings) {
    return std::make_unique<SwendsenWang>(rule, settings);
}

std::optional<std::string> triple_problem(Model model, Shape /*shape*/) {
    if (model.kappa >= -0.5) {
        return std::nullopt;
    }
    return "triple needs kappa >= -0.5, because a joined pair would have a negative weight; "
           "use swendsen-wang or auto";
}

std::optional<std::string> triple_other_problem(const Hamiltonian& hamiltonian, Shape /*shape*/) {
    const auto problem = bond_rule_problem(BondRule::triple, hamiltonian);
    return problem ? std::optional(*problem + ", swendsen-wang or auto") : std::nullopt;
}

}  // namespace

UpdateKind swendsen_wang_update() {
    return {.name = "swendsen-wang",
            .make = make_with_bonds<BondRule::ph>,  // which is JCS for κ ≤ 0
            .revision = 2,
            .pace = Pace::lattice_wide,
            .ns_per_site = 1.3,
            .z = 1.5,
            .other_problem = samples_any_model,
            .worth_trying = Trying::unless_frustrated,
            .ns_per_row = 48,
            .ns_per_sweep = 850,
            .colour = "#332288",
            .marker = "X",
            .place = 5};
}

UpdateKind triple_update() {
    return {.name = "triple",
            .make = make_with_bonds<BondRule::triple>,
            .revision = 2,
            .pace = Pace::lattice_wide,
            .ns_per_site = 1.3,
            .z = 0.3,
            .problem = triple_problem,
            .other_problem = triple_other_problem,
            .worth_trying = Trying::if_frustrated,
            .ns_per_row = 48,
            .ns_per_sweep = 850,
            .jams = [](Model model) { return !below_disorder_line(model); },
            .colour = "#009E73",
            .marker = "h",
            .place = 8};
}

}  // namespace annni
