// The heat equation to a tolerance.
#pragma once

#include "equations/heat/plain_heat.hpp"
#include "problem/profile.hpp"

namespace sfe::detail {

/// The profile may be null.
Solution heat_to_tolerance(const Domain& domain, const PlainHeat& problem, const Schedule& schedule,
                           const Options& options, Profile* profile);

}  // namespace sfe::detail
