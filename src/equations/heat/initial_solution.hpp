// A heat problem's initial values, as the solution at t = 0.
#pragma once

#include "adapt/job.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// It calls the problem's own function whenever it is read, one thread at a time.
Solution initial_solution(const Domain& domain, const Job& job, const HeatProblem& problem);

}  // namespace sfe::detail
