// From lines and arcs that are drawn one by one to closed outlines.
#pragma once

#include "geometry/plane/edge.hpp"

namespace sfe::detail {

/// Edges that lie end to end, and may or may not close.
using Stroke = std::vector<Edge>;

/// The loops that strokes make, in any order and direction. Copies, and strokes that lead nowhere, are dropped. A fork,
/// or an outline that was meant to close and does not, is refused with its place.
std::vector<Loop> join_strokes(std::vector<Stroke> strokes, Point origin);

}  // namespace sfe::detail
