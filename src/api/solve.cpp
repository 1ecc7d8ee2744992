// The public functions that solve to a tolerance.
#include "equations/eigen/solve_eigen.hpp"
#include "equations/heat/solve_heat.hpp"
#include "equations/poisson/solve_poisson.hpp"
#include "sfe/poisson.hpp"

namespace sfe {

Solution solve_poisson(const Domain& domain, const Field& forcing, const Conditions& conditions, const Options& options,
                       Coefficients coefficients) {
    return detail::poisson_to_tolerance(domain, forcing, conditions, options, coefficients, nullptr);
}

Solution solve_heat(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                    const Options& options) {
    return detail::heat_to_tolerance(domain, problem, schedule, options, nullptr);
}

Eigenpairs solve_eigen(const Domain& domain, const EigenProblem& problem, const Options& options) {
    return detail::eigen_to_tolerance(domain, problem, options, nullptr);
}

}  // namespace sfe
