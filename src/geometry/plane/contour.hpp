// The curves on which a smooth function of two variables is zero.
#pragma once

#include "geometry/common/implicit.hpp"
#include "geometry/plane/edge.hpp"

namespace sfe::detail {

/// Every closed contour, to rounding, about the function's origin.
std::vector<Loop> trace_contours(const Implicit& function);

}  // namespace sfe::detail
