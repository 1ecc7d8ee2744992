// Points inside a region.
#pragma once

#include <vector>

#include "geometry/boundary.hpp"

namespace sfe::detail {

/// About `count` well-spread points, the same on every call.
std::vector<Site> scattered_points(const Boundary& boundary, Index count);

/// In 2D, a Gauss rule on horizontal chords, with about two points for each `spacing`.
/// It is empty if the outline has too many corners for that to be affordable.
std::vector<Site> area_rule(const Boundary& boundary, double spacing);

}  // namespace sfe::detail
