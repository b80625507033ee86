#include "exact/extrapolation.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace annni {

std::vector<ExtrapolationForm> extrapolation_forms(CrossingOf quantity) {
    if (quantity == CrossingOf::xi) {
        return {{3, 5, 7}, {3, 5}, {3, 4, 5}};
    }
    return {{2, 4, 6}, {2, 4}, {2, 3, 4}};
}

double extrapolate(std::span<const StripCrossing> crossings, const ExtrapolationForm& powers) {
    const auto used = crossings.last(powers.size() + 1);
    const auto size = std::ssize(used);
    Eigen::MatrixXd terms = Eigen::MatrixXd::Ones(size, size);
    Eigen::VectorXd temperatures(size);
    for (Eigen::Index row = 0; row < size; ++row) {
        temperatures(row) = used[row].temperature;
        for (Eigen::Index column = 1; column < size; ++column) {
            terms(row, column) =
                std::pow(1.0 * used.back().width / used[row].width, powers[column - 1]);
        }
    }
    const Eigen::VectorXd parameters = terms.fullPivLu().solve(temperatures);
    return parameters(0);
}

CriticalEstimate estimate_from(std::vector<StripCrossing> crossings, CrossingOf quantity) {
    const std::vector<ExtrapolationForm> forms = extrapolation_forms(quantity);
    const double tc = extrapolate(crossings, forms.front());
    double spread = 1e-8;  // what the crossings' own rounding can do
    for (const ExtrapolationForm& form : forms) {
        for (const std::size_t count : {crossings.size(), crossings.size() - 1}) {
            const double other = extrapolate(std::span(crossings).first(count), form);
            spread = std::max(spread, std::abs(other - tc));
        }
    }
    // Near κ = ½ all forms err to the same side, by about twice their spread.
    return {.tc = tc, .tc_err = 3 * spread, .crossings = std::move(crossings)};
}

}  // namespace annni
