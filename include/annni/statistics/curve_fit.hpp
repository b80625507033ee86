#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "annni/statistics/jackknife.hpp"
#include "annni/statistics/significance.hpp"

namespace annni {

/// Fills in the model's value for each datum. Its parameters should be of order 1.
using Curve = std::function<void(std::span<const double> parameters, std::span<double> values)>;

struct CurveFit {
    /// Those of the replicas follow from the whole's to first order.
    Replicas parameters;
    std::vector<double> values;
    double chi2 = 0;
    int degrees_of_freedom = 0;

    bool acceptable() const { return acceptable_fit(chi2, degrees_of_freedom); }
};

/// Least squares on each replica of the data, whose columns are weighted by their own errors.
/// Nothing if the data do not determine the parameters.
std::optional<CurveFit> fit_curve(const Curve& curve, const std::vector<double>& start,
                                  const Replicas& data);

/// The same with given errors.
std::optional<CurveFit> fit_curve(const Curve& curve, const std::vector<double>& start,
                                  const Replicas& data, std::span<const double> errors);

}  // namespace annni
