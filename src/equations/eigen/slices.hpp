// Eigenvalues of a plane shape, one slice of the spectrum after another. No grid is needed.
#pragma once

#include "adapt/job.hpp"
#include "sfe/eigen.hpp"

namespace sfe::detail {

/// They need a bounded plane domain that has an area rule, and a spectrum that does not go below 0.
bool slices_apply(const Job& job, const EigenProblem& problem);
Eigenpairs eigen_by_slices(const Job& job, const EigenProblem& problem);

}  // namespace sfe::detail
