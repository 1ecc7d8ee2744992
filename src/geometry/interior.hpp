// Points inside a region.
#pragma once

#include <vector>

#include "geometry/boundary.hpp"

namespace sfe::detail {

/// About `count` well-spread points, the same on every call.
std::vector<Site> scattered_points(const Boundary& boundary, Index count);

}  // namespace sfe::detail
