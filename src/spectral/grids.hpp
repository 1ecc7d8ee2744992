// Sizes and shapes of grids.
#pragma once

#include "support/basics.hpp"

namespace sfe::detail {

/// The smallest even size from `at_least` that FFTs like.
Index fast_size(double at_least);
Index longest_axis(const Grid& grid);
double largest_spacing(const Grid& grid);
/// Refuses a caller's grid that is malformed or absurdly large.
Grid checked_grid(const Grid& grid);
/// The same box with this many points along its longest axis.
Grid regridded(const Grid& grid, Index points);

}  // namespace sfe::detail
