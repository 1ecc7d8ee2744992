// Surveys of the data on a boundary, one for each stretch of it.
#pragma once

#include "geometry/condition_map.hpp"
#include "geometry/segment.hpp"
#include "geometry/terrains.hpp"

namespace sfe::detail {

struct BoundarySurvey {
    std::shared_ptr<const BoundaryTerrain> terrain;
    int condition;
    Survey found;
};

/// The caller's points as distances along an edge, for those that are on it.
Attention attention_along(const Region& region, const Edge& edge, const Attention& attention);

BoundarySurvey survey_segment(const ConditionMap& map, const Segment& segment, const Field& data, Period period,
                              const Attention& attention);

/// In 1D and 3D, of one condition's data or of its test, on every solid that it names.
std::vector<BoundarySurvey> survey_solids(const ConditionMap& map, int condition, const Field& data, Period period,
                                          const Attention& attention);

/// The witnesses that a first layout's nodes, which are tens to the domain's size, could miss.
std::vector<Witness> narrow_witnesses(const BoundarySurvey& survey);

}  // namespace sfe::detail
