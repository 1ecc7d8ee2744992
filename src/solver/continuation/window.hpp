// Continuation of a function that is smooth past the boundary: its own values, rolled off to 0 at the box's walls.
#pragma once

#include "geometry/region.hpp"
#include "sfe/field.hpp"

namespace sfe::detail {

/// The factors of e to which the grid resolves the window along one axis.
double window_steepness(const Region& region, const Grid& grid, int axis);

/// window * function / divisor, at every point of the grid.
std::vector<double> windowed(const Region& region, const Grid& grid, const Field& function, double divisor);

}  // namespace sfe::detail
