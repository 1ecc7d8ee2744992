// Eigenvalues to a tolerance.
#pragma once

#include "problem/profile.hpp"
#include "sfe/eigen.hpp"

namespace sfe::detail {

/// The profile may be null.
Eigenpairs eigen_to_tolerance(const Domain& domain, const EigenProblem& problem, const Options& options,
                              Profile* profile);

}  // namespace sfe::detail
