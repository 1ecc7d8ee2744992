// A linear heat problem as a few steady solves with complex shifts. It takes no steps.
#pragma once

#include "adapt/job.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// The solution at the last of some ascending, positive times. Its estimate is the worst of all. Each time's solution
/// is also given to `take`, in order. Nothing is returned, or given, if the problem is better left to steps.
/// The job's coefficients are changed.
std::optional<Solution> heat_by_shifts(const Domain& domain, Job& job, const HeatProblem& problem,
                                       std::span<const double> times, const std::function<void(const Solution&)>& take);

/// Ascending times in runs, from the end back. Each run has its own shifts, and sources that suit its first time.
std::vector<std::span<const double>> runs_of(std::span<const double> times, double widest_ratio);

}  // namespace sfe::detail
