// A heat problem in one constant material, put as the solvers of that case take it.
#pragma once

#include "problem/makeup.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// Divided by the capacity, which is all that is left of its medium. A forcing's part in u is its nonlinear term.
struct PlainHeat : HeatProblem {
    Field whole_forcing;  ///< With that part.
};

PlainHeat plain_heat(const Domain& domain, HeatProblem problem, const Makeup& makeup);

inline double capacity_of(const HeatProblem& problem) {
    return problem.medium.capacity.value_or(1.0).constant().value_or(1);
}

}  // namespace sfe::detail
