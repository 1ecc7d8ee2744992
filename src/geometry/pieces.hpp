// The separate pieces of a domain. Only in the plane can it have several.
#pragma once

#include "geometry/boundary.hpp"

namespace sfe::detail {

Index count_pieces(const Boundary& boundary);

/// A point of each piece on which no condition involves u itself.
std::vector<Point> free_pieces(const Boundary& boundary);

}  // namespace sfe::detail
