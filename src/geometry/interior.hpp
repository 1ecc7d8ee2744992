// Points inside a region.
#pragma once

#include <vector>

#include "geometry/boundary.hpp"

namespace sfe::detail {

/// About `count` well-spread points, the same on every call.
std::vector<Site> scattered_points(const Boundary& boundary, Index count);

/// Points along the middle of every part that is too thin for points this far apart to find, such as a fin or a small
/// piece. Each has about the measure that it stands for as its weight, and the width there as its spacing.
std::vector<Site> thin_points(const Boundary& boundary, double spacing);

}  // namespace sfe::detail
