// The public functions that solve to a tolerance.
#include "equations/materials/solve_in_medium.hpp"

namespace sfe {

Solution solve_poisson(const Domain& domain, const Field& forcing, const Conditions& conditions, const Options& options,
                       Coefficients coefficients) {
    return detail::steady_in_medium(domain, {forcing, conditions}, coefficients, options, nullptr);
}

Solution solve_steady(const Domain& domain, const SteadyProblem& problem, const Options& options) {
    return detail::steady_in_medium(domain, problem, {}, options, nullptr);
}

Solution solve_heat(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                    const Options& options) {
    return detail::heat_in_medium(domain, problem, schedule, options, nullptr);
}

Eigenpairs solve_eigen(const Domain& domain, const EigenProblem& problem, const Options& options) {
    return detail::eigen_in_medium(domain, problem, options, nullptr);
}

}  // namespace sfe
