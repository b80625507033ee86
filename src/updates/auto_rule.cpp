#include "updates/auto_rule.hpp"

#include "annni/clusters/bond_probabilities.hpp"

namespace annni {

std::string_view best_update(Model model, Shape shape) {
    if (model.kappa < 0) {
        return "swendsen-wang";
    }
    if (below_disorder_line(model)) {
        return "triple";
    }
    return shape.dimension() == 2 ? "worm" : "metropolis";
}

}  // namespace annni
