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

constexpr std::string_view automatic = "auto";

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

// clang-format off
constexpr UpdateKind update_kinds[] = {
    // name            make          revision  pace             ns/site  z     α      problem
    {"ssf",            make_ssf,            1, Pace::single_spin,  4,    2.17},
    {"metropolis",     make_metropolis,     1, Pace::lattice_wide, 0.17, 2.0},
    {"jcs",            make_wolff,          1, Pace::variable,     11,   0.1,  false, jcs_problem},
    {"ph",             make_wolff,          1, Pace::variable,     11,   1.7},
    {"swendsen-wang",  make_swendsen_wang,  1, Pace::lattice_wide, 3.3,  1.5},
    {"modified-wolff", make_modified_wolff, 1, Pace::variable,     13,   1.5,  true},
    {"tm",             make_tm,             1, Pace::variable,     35,   1.2},
    {"triple",         make_triple,         1, Pace::lattice_wide, 3.3,  0.3,  false, triple_problem},
    {"worm",           make_worm,           1, Pace::variable,     12,   0.3,  false, worm_problem},
};
// clang-format on

}  // namespace

std::vector<std::string> algorithm_names() {
    std::vector<std::string> names = {std::string(automatic)};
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
    return algorithm != automatic && update_kind(algorithm).takes_alpha;
}

std::string chosen_update(std::string_view algorithm, Model model, Shape shape) {
    return std::string(algorithm == automatic ? best_update(model, shape) : algorithm);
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
