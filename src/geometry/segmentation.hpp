// Cuts a plane boundary wherever the curve, the condition or the data are not smooth.
#pragma once

#include "geometry/condition_map.hpp"
#include "geometry/segment.hpp"

namespace sfe::detail {

struct Segmentation {
    std::vector<Segment> segments;
    std::vector<Circuit> circuits;
    std::vector<Index> jumps;  ///< The segments at whose start the Dirichlet data jump.
};

/// Data are searched for jumps and kinks at the given times. In 1D and 3D the result is empty.
Segmentation segment_boundary(const ConditionMap& map, const std::vector<double>& times);

}  // namespace sfe::detail
