// A linear heat problem as a few steady solves with complex shifts. It takes no steps.
#pragma once

#include "adapt/refine.hpp"
#include "resolvent/assembly.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// The solution at the last of some ascending, positive times. Its estimate is the worst of all. Each time's solution
/// is also given to `take`, in order. Nothing is returned, or given, if the problem is better left to steps.
std::optional<Solution> heat_by_shifts(Assembly& assembly, std::span<const double> times,
                                       const std::function<void(const Solution&)>& take);

/// Gives each of a run's times to `take`, and returns the last. There is an assembly for each unknown.
SolutionData deliver(std::span<Assembly* const> assemblies, std::span<const double> times,
                     const Refined<BodyResult>& refined, const std::function<void(const Solution&)>& take);

/// Ascending times in runs, from the end back. Each run has its own shifts, and sources that suit its first time.
std::vector<std::span<const double>> runs_of(std::span<const double> times, double widest_ratio);

}  // namespace sfe::detail
