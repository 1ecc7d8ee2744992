// The points of one fit to a boundary's conditions.
#pragma once

#include "geometry/boundary.hpp"

namespace sfe::detail {

struct Layout {
    std::vector<Site> sources{};
    std::vector<Site> nodes{};   ///< Where the conditions are imposed.
    std::vector<Site> checks{};  ///< Between the nodes, where the residual is measured.
    Sampling sampling{};
    double clearance = infinity;         ///< No source is nearer than this to the domain.
    double farthest = 0;                 ///< Nor is the layer of sources further than this from it.
    double strictness = 1;               ///< The fit should be as exact as for this multiple of the tolerance.
    bool exhausted = false;              ///< The budget thinned the sources.
    std::vector<Index> checks_before{};  ///< Along a curve, the check that comes just before each node.
};

}  // namespace sfe::detail
