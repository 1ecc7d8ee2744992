// What writers and reports may know of a solution's domain, beyond the public interface.
#pragma once

#include "geometry/region.hpp"
#include "sfe/solution.hpp"

namespace sfe::detail {

const Region& region_of(const Solution& solution);

/// 1 at the points of a grid where `Solution::values_on` gives a value.
std::vector<std::uint8_t> covered_points(const Solution& solution, const Grid& grid);

}  // namespace sfe::detail
