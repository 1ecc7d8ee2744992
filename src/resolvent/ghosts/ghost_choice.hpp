// Which problems ghost points serve, and how fine their grids must be.
#pragma once

#include "problem/composite.hpp"

namespace sfe::detail {

/// Across any body. A quartic needs five points within its rim.
inline constexpr double fewest_ghost_cells = 10;

/// Across a ball or a box, for a smooth solution.
double usual_ghost_cells(double tolerance);

/// The fewest cells along a body at which no fit or extension sees across a wall or a gap. It is infinite at a sharp
/// wedge.
double least_ghost_cells(const Boundary& boundary);

/// Whether the solution is smooth enough for the stencil's order, in solids that a grid can resolve. The rate is that
/// of the slowest change in u, for which the composite must have been weighed.
bool suits_ghosts(const Composite& composite, double rate);

}  // namespace sfe::detail
