#include "annni/statistics/curve_fit.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <unsupported/Eigen/LevenbergMarquardt>

namespace annni {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

VectorXd to_vector(std::span<const double> values) {
    return Eigen::Map<const VectorXd>(values.data(), std::ssize(values));
}

/// (model − data) / error and its derivatives, as Eigen's minimiser asks for them.
struct WeightedResiduals : Eigen::DenseFunctor<double> {
    const Curve& curve;
    VectorXd data;
    VectorXd weights;

    VectorXd model(const VectorXd& parameters) const {
        VectorXd result(data.size());
        curve(std::span(parameters.data(), parameters.size()),
              std::span(result.data(), result.size()));
        return result;
    }

    int operator()(const VectorXd& parameters, VectorXd& residuals) const {
        // A wild trial step has to look bad, not undefined.
        residuals = (model(parameters) - data).cwiseProduct(weights).unaryExpr([](double residual) {
            return std::abs(residual) < 1e100 ? residual : 1e100;
        });
        return 0;
    }

    int df(const VectorXd& parameters, MatrixXd& jacobian) const {
        const VectorXd here = model(parameters);
        for (int i = 0; i < parameters.size(); ++i) {
            const double step = 1e-7 * (1 + std::abs(parameters[i]));
            VectorXd moved = parameters;
            moved[i] += step;
            jacobian.col(i) = (model(moved) - here).cwiseProduct(weights) / step;
        }
        return 0;
    }
};

}  // namespace

std::optional<CurveFit> fit_curve(const Curve& curve, const std::vector<double>& start,
                                  const Replicas& data, std::span<const double> errors) {
    const int count = static_cast<int>(start.size());
    const WeightedResiduals problem{
        {count, data.columns()}, curve, to_vector(data[0]), to_vector(errors).cwiseInverse()};
    if (data.columns() < count || !problem.data.allFinite() || !problem.weights.allFinite()) {
        return std::nullopt;
    }
    VectorXd best = to_vector(start);
    Eigen::LevenbergMarquardt<const WeightedResiduals> minimiser(problem);
    const auto status = minimiser.minimize(best);

    MatrixXd jacobian(data.columns(), count);
    problem.df(best, jacobian);
    const Eigen::ColPivHouseholderQR<MatrixXd> response(jacobian);
    if (status == Eigen::LevenbergMarquardtSpace::TooManyFunctionEvaluation ||
        !jacobian.allFinite() || response.rank() < count) {
        return std::nullopt;
    }

    const VectorXd values = problem.model(best);
    CurveFit fit{.parameters = Replicas(data.count(), count),
                 .values = {values.begin(), values.end()},
                 .chi2 = (values - problem.data).cwiseProduct(problem.weights).squaredNorm(),
                 .degrees_of_freedom = data.columns() - count};
    for (int replica = 0; replica < data.count(); ++replica) {
        const VectorXd change =
            (to_vector(data[replica]) - problem.data).cwiseProduct(problem.weights);
        const VectorXd parameters = best + response.solve(change);
        fit.parameters.add(replica, std::span(parameters.data(), count));
    }
    return fit;
}

std::optional<CurveFit> fit_curve(const Curve& curve, const std::vector<double>& start,
                                  const Replicas& data) {
    std::vector<double> errors(data.columns());
    for (int column = 0; column < data.columns(); ++column) {
        errors[column] = jackknife(data, column).error;
    }
    std::optional<CurveFit> fit = fit_curve(curve, start, data, errors);
    if (const double blocks = data.count() - 1; fit && blocks > 3) {
        // Errors from few blocks are noisy. That raises χ² by the variance of Student's t, and
        // makes the parameters look better than they are (Meier, Biometrics 9, 59).
        fit->chi2 *= (blocks - 3) / (blocks - 1);
        const double widening =
            std::sqrt(1 + 4 / (blocks - 1) * fit->degrees_of_freedom / data.columns());
        for (int replica = 1; replica < data.count(); ++replica) {
            std::ranges::transform(
                fit->parameters[0], fit->parameters[replica], fit->parameters[replica].begin(),
                [=](double whole, double part) { return std::lerp(whole, part, widening); });
        }
    }
    return fit;
}

}  // namespace annni
