// Quadrature over a plane region.
#pragma once

#include "geometry/boundary.hpp"

namespace sfe::detail {

/// A Gauss rule on horizontal chords, with about two points for each `spacing`.
/// It is empty if the outline has too many corners for that to be affordable.
std::vector<Site> area_rule(const Boundary& boundary, double spacing);

}  // namespace sfe::detail
