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

/// Which of several areas a point is in, given the loops around it in ascending order. Negative for none.
using LabelRule = std::function<int(std::span<const Index>)>;

inline constexpr Index no_vertex = -1;

/// A chain of edges with one area on its left, and another of a lower label on its right.
struct Divide {
    std::vector<Edge> edges;
    int left;
    int right;
    /// The vertices at its ends, where more chains meet. A closed chain that meets none has none.
    Index start;
    Index end;
};

/// All that parts the areas from each other. Loops may meet as for `overlay`, and areas may narrow to a point.
std::vector<Divide> find_divides(const Outline& outline, Point origin, const LabelRule& label);

}  // namespace sfe::detail
