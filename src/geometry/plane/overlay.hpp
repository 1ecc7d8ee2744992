// Unions and differences of plane shapes, with their curves kept exact.
#pragma once

#include <functional>
#include <span>

#include "geometry/plane/outline.hpp"

namespace sfe::detail {

/// Whether a point is in an area, given the loops around it in ascending order.
using FillRule = std::function<bool(std::span<const Index>)>;

/// The boundary of the area that a rule fills, with the area on its left. Loops may cross, touch or run along each
/// other, but not themselves. Edges keep their numbers and parts; where several coincide, the first loop's is taken.
/// The rule is asked about both sides of every stretch of every loop. An area that narrows to a point is refused.
std::vector<Loop> overlay(const Outline& outline, Point origin, const FillRule& filled);

}  // namespace sfe::detail
