// The heat equation to a tolerance, by shifts where that can be done and otherwise by steps.
#pragma once

#include "equations/heat/heat_system.hpp"

namespace sfe::detail {

/// The profile may be null.
Solution heat_to_tolerance(const Domain& domain, std::span<const PosedUnknown> unknowns, const Schedule& schedule,
                           const Options& options, Profile* profile);

}  // namespace sfe::detail
