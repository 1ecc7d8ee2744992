// The heat equation to a tolerance.
#pragma once

#include "problem/profile.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// For a problem that `plain_heat` has given. The profile may be null.
Solution heat_to_tolerance(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                           const Options& options, Profile* profile);

}  // namespace sfe::detail
