#include "annni/updates/algorithms.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "annni/support/error.hpp"
#include "updates/auto_rule.hpp"

namespace annni {

// Each is defined in the update's own file.
using MakeUpdate = std::unique_ptr<Update>(const UpdateSettings&);
MakeUpdate make_ssf, make_metropolis, make_wolff, make_modified_wolff, make_tm, make_swendsen_wang,
    make_triple, make_worm;

namespace {

std::optional<std::string> jcs_problem(Model model, Shape /*shape*/) {
    if (model.kappa <= 0) {
        return std::nullopt;
    }
    return "jcs needs kappa <= 0, because its next-nearest bonds would have a negative "
           "probability; use auto, or the paper's ph, modified-wolff or tm";
}

std::optional<std::string> triple_problem(Model model, Shape /*shape*/) {
    if (model.kappa >= -0.5) {
        return std::nullopt;
    }
    return "triple needs kappa >= -0.5, because a joined pair would have a negative weight; "
           "use swendsen-wang or auto";
}

std::optional<std::string> worm_problem(Model /*model*/, Shape shape) {
    if (shape.dimension() == 2) {
        return std::nullopt;
    }
    return "worm needs two dimensions, because it walks on the dual lattice; use triple or auto";
}

bool everywhere(double /*kappa*/, Shape /*shape*/) {
    return true;
}
bool if_frustrated(double kappa, Shape /*shape*/) {
    return kappa > 0;
}
bool unless_frustrated(double kappa, Shape /*shape*/) {
    return kappa <= 0;
}

// clang-format off
constexpr UpdateKind update_kinds[] = {
    {.name = "ssf", .make = make_ssf, .revision = 1, .pace = Pace::single_spin,
     .ns_per_site = 4, .z = 2.17},
    {.name = "metropolis", .make = make_metropolis, .revision = 1, .pace = Pace::lattice_wide,
     .ns_per_site = 0.17, .z = 2.0, .worth_trying = everywhere, .ns_per_sweep = 750},
    {.name = "jcs", .make = make_wolff, .revision = 1, .pace = Pace::variable,
     .ns_per_site = 11, .z = 0.1, .problem = jcs_problem, .worth_trying = everywhere,
     .ns_per_row = 80},
    {.name = "ph", .make = make_wolff, .revision = 1, .pace = Pace::variable,
     .ns_per_site = 11, .z = 1.7, .worth_trying = if_frustrated, .ns_per_row = 80},
    {.name = "swendsen-wang", .make = make_swendsen_wang, .revision = 1, .pace = Pace::lattice_wide,
     .ns_per_site = 3.3, .z = 1.5, .worth_trying = unless_frustrated, .ns_per_row = 100},
    {.name = "modified-wolff", .make = make_modified_wolff, .revision = 1, .pace = Pace::variable,
     .ns_per_site = 13, .z = 1.5, .takes_alpha = true, .slow_to_start = true},
    {.name = "tm", .make = make_tm, .revision = 1, .pace = Pace::variable,
     .ns_per_site = 35, .z = 1.2, .slow_to_start = true},
    {.name = "triple", .make = make_triple, .revision = 1, .pace = Pace::lattice_wide,
     .ns_per_site = 3.3, .z = 0.3, .problem = triple_problem, .worth_trying = if_frustrated,
     .ns_per_row = 100},
    {.name = "worm", .make = make_worm, .revision = 1, .pace = Pace::variable,
     .ns_per_site = 12, .z = 0.3, .problem = worm_problem, .worth_trying = everywhere,
     .ns_per_row = 50},
};
// clang-format on

}  // namespace

std::vector<std::string> algorithm_names() {
    std::vector<std::string> names = {std::string(automatic_algorithm)};
    for (const UpdateKind& kind : update_kinds) {
        names.emplace_back(kind.name);
    }
    return names;
}

const UpdateKind& update_kind(std::string_view name) {
    for (const UpdateKind& kind : update_kinds) {
        if (kind.name == name) {
            return kind;
        }
    }
    throw InputError(fmt::format("there is no update \"{}\"; the algorithms are {}", name,
                                 fmt::join(algorithm_names(), ", ")));
}

std::optional<std::string> algorithm_problem(std::string_view algorithm, Model model, Shape shape) {
    const UpdateKind& kind = update_kind(chosen_update(algorithm, model, shape));
    return kind.problem != nullptr ? kind.problem(model, shape) : std::nullopt;
}

bool takes_alpha(std::string_view algorithm) {
    return algorithm != automatic_algorithm && update_kind(algorithm).takes_alpha;
}

Seconds sweep_cost(const UpdateKind& kind, Shape shape) {
    // A site has half as many bonds again in 3D.
    const double per_site = kind.ns_per_site * (shape.dimension() == 3 ? 1.5 : 1);
    return Seconds(1e-9 *
                   (per_site * shape.sites() + kind.ns_per_row * shape.rows() + kind.ns_per_sweep));
}

std::vector<std::string> auto_candidates(double kappa, Shape shape) {
    std::vector<std::string> names;
    for (const UpdateKind& kind : update_kinds) {
        if (kind.worth_trying != nullptr && kind.worth_trying(kappa, shape) &&
            !algorithm_problem(kind.name, {.kappa = kappa}, shape)) {
            names.emplace_back(kind.name);
        }
    }
    return names;
}

std::string chosen_update(std::string_view algorithm, Model model, Shape shape) {
    return std::string(algorithm == automatic_algorithm ? best_update(model, shape) : algorithm);
}

std::unique_ptr<Update> make_update(std::string_view name, const UpdateSettings& settings) {
    const auto& [model, shape, alpha, weights] = settings;
    for (const auto& problem : {shape_problem(shape), algorithm_problem(name, model, shape)}) {
        if (problem) {
            throw InputError(*problem);
        }
    }
    if (!(model.temperature > 0 && alpha > 0)) {
        throw InputError("the temperature and alpha must be above 0");
    }
    std::unique_ptr<Update> update = update_kind(chosen_update(name, model, shape)).make(settings);
    update->set_spins(ground_state(model, shape));
    return update;
}

}  // namespace annni
