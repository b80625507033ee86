#include "exact/roots.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <stdexcept>

namespace annni {

double find_root(const std::function<double(double)>& function, Probe lower, Probe upper,
                 double tolerance) {
    const auto close = [tolerance](double a, double b) {
        return std::abs(a - b) <= tolerance * std::abs(a);
    };
    std::uintmax_t evaluations = 200;
    const auto [low, high] = boost::math::tools::toms748_solve(
        function, lower.x, upper.x, lower.value, upper.value, close, evaluations);
    if (!close(low, high)) {
        throw std::runtime_error("the search for a root did not converge");
    }
    return (low + high) / 2;
}

}  // namespace annni
