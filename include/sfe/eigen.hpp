#pragma once

#include <optional>
#include <vector>

#include "sfe/condition.hpp"
#include "sfe/domain.hpp"
#include "sfe/medium.hpp"
#include "sfe/options.hpp"
#include "sfe/solution.hpp"

namespace sfe {

enum class EigenAlgorithm {
    block,  ///< Filtered subspace iteration: many eigenvalues at once, with multiplicity.
    power   ///< Shifted inverse power iteration for one eigenvalue, with `near` as the shift.
};

/// -a Laplace u + c u = lambda u. The conditions' values must be zero.
struct EigenProblem {
    int count = 1;
    /// Find the eigenvalues closest to this. Default: the smallest.
    std::optional<double> near{};
    Conditions conditions{};
    Coefficients coefficients{};
    EigenAlgorithm algorithm = EigenAlgorithm::block;
    Medium medium{};  ///< With no velocity, forcing or point source.
};

struct Eigenpairs {
    std::vector<double> values;       ///< Ascending, with multiplicity.
    std::vector<Solution> functions;  ///< Orthonormal, weighted by the capacity. Each has its own estimate.
    Report report;                    ///< The estimate is that of the worst eigenvalue.
};

Eigenpairs solve_eigen(const Domain& domain, const EigenProblem& problem, const Options& options = {});

}  // namespace sfe
