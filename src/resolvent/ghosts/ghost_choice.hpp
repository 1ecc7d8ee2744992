// Which problems ghost points serve, and how fine their grids must be.
#pragma once

#include "problem/composite.hpp"

namespace sfe::detail {

/// Across any body. A quartic needs five points within its rim.
inline constexpr double fewest_ghost_cells = 10;

/// Across a ball or a box, for a smooth solution.
double usual_ghost_cells(double tolerance);

/// Across a spot of boundary data. With fewer, two grids may both miss it.
inline constexpr double feature_cells = 3;

/// Across a body, on the coarser of its first grids.
double needed_ghost_cells(const Body& body);

/// For a composite that ghost points suit. It is null if no edge has a singular term. Data are searched at these times.
std::shared_ptr<const SolidEdges> singular_edges(const Composite& composite, std::span<const double> times);

/// Whether the solution is smooth enough for the stencil's order, in solids that a grid can resolve. The rate is that
/// of the slowest change in u, for which the composite must have been weighed.
/// It notes the cells that each body needs.
bool suits_ghosts(Composite& composite, double rate);

}  // namespace sfe::detail
