// A heat problem's initial values, as the solution at t = 0.
#pragma once

#include "adapt/job.hpp"
#include "sfe/heat.hpp"
#include "solver/solution_data.hpp"

namespace sfe::detail {

/// It calls the problem's own function whenever it is read, one thread at a time.
Solution initial_solution(const Domain& domain, const Job& job, const HeatProblem& problem);
/// Makes a group's one function such a solution.
void read_from_field(SolutionGroup& group, const Domain& domain, const Field& field, const Options& given);

}  // namespace sfe::detail
