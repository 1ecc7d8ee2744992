// A 3D domain's boundary as small quadrilaterals, for drawing.
#pragma once

#include "geometry/region.hpp"

namespace sfe::detail {

struct SurfaceQuads {
    std::vector<Site> sites;  ///< An edge has one for each of its faces.
    /// For each site: itself, or if that is on an edge, a point of its face close by.
    std::vector<Point> beside;
    std::vector<std::array<Index, 4>> quads;  ///< Anticlockwise, seen from outside the domain.
};

SurfaceQuads surface_quads(const Region& region, double spacing);

}  // namespace sfe::detail
