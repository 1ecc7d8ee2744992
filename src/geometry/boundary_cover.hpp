// A rule on the boundary that owes nothing to a solver. Its tiles are halved until the enclosures of the conditions'
// tests and data show that nothing can hide in them.
#pragma once

#include "geometry/condition_map.hpp"

namespace sfe::detail {

struct BoundaryCover {
    /// Each has its condition, or -1, and its tile's least width as its spacing.
    std::vector<Site> sites;
    bool halved = false;  ///< Whether there was anything to look for.
};

/// For the data at a time. A callable has no enclosure, and counts as smooth.
BoundaryCover cover_boundary(const ConditionMap& map, double time);

}  // namespace sfe::detail
