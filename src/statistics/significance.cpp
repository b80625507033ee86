#include "annni/statistics/significance.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace annni {
namespace {

/// Boost would work in long double, which is slow and differs between processors.
constexpr boost::math::policies::policy<boost::math::policies::promote_double<false>> in_double{};

}  // namespace

bool acceptable_fit(double chi2, int degrees_of_freedom) {
    return degrees_of_freedom < 1 ||
           (std::isfinite(chi2) &&
            boost::math::gamma_q(degrees_of_freedom / 2.0, chi2 / 2, in_double) >= 0.01);
}

double variance_ratio_chance(double ratio, double upper_degrees, double lower_degrees) {
    if (!(ratio > 0)) {
        return 1;
    }
    return boost::math::ibeta(lower_degrees / 2, upper_degrees / 2,
                              lower_degrees / (lower_degrees + upper_degrees * ratio), in_double);
}

}  // namespace annni
