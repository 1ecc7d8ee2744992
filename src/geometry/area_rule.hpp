// Quadrature over a plane region.
#pragma once

#include "geometry/boundary.hpp"

namespace sfe::detail {

/// A Gauss rule on horizontal chords, with about two points for each `spacing`.
/// It is empty unless the boundary `has_area_rule`.
/// If `finest` is below the spacing, panels shrink to that at each corner, as a thin wall needs.
std::vector<Site> area_rule(const Boundary& boundary, double spacing, double finest = infinity);

/// False if the outline has too many corners for one to be affordable.
bool has_area_rule(const Boundary& boundary);

}  // namespace sfe::detail
