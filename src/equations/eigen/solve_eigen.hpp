// Eigenvalues to a tolerance.
#pragma once

#include "geometry/boundary.hpp"
#include "problem/profile.hpp"
#include "sfe/eigen.hpp"

namespace sfe::detail {

void check_problem(const EigenProblem& problem);
void require_zero_data(const Boundary& boundary);

/// In one constant material. The profile may be null.
Eigenpairs eigen_to_tolerance(const Domain& domain, const EigenProblem& problem, const Options& options,
                              Profile* profile);

}  // namespace sfe::detail
