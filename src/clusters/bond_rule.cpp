#include "annni/clusters/bond_rule.hpp"

namespace annni {

std::string_view to_string(BondRule rule) {
    switch (rule) {
        case BondRule::jcs:
            return "jcs";
        case BondRule::ph:
            return "ph";
        case BondRule::triple:
            return "triple";
        case BondRule::nearest:
            break;
    }
    return "nearest";
}

std::optional<std::string> bond_rule_problem(BondRule rule, Model model) {
    if (rule == BondRule::jcs && model.kappa > 0) {
        return "jcs needs kappa <= 0, because its next-nearest bonds would have a negative "
               "probability; use triple or ph";
    }
    if (rule == BondRule::triple && model.kappa < -0.5) {
        return "triple needs kappa >= -0.5, because a joined pair would have a negative weight; "
               "use jcs";
    }
    return std::nullopt;
}

}  // namespace annni
