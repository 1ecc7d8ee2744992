// The heat equation in a composite, by shifts where that can be done and otherwise by steps.
#pragma once

#include "equations/materials/assembly.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// The schedule must be sorted.
Solution coupled_heat(Assembly& assembly, const Schedule& schedule);
/// The initial values, as the solution at t = 0. It calls the materials' own functions whenever it is read.
Solution coupled_initial_solution(Assembly& assembly);

}  // namespace sfe::detail
