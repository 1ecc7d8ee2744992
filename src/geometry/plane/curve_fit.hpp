// From a user's parametric curve to edges.
#pragma once

#include "geometry/plane/edge.hpp"

namespace sfe::detail {

/// Fits a parametric curve to rounding. It gives several edges if it has corners, and none if it is a point.
std::vector<Edge> fit_edges(const std::function<Point(double)>& position, double from, double to, int number);

}  // namespace sfe::detail
