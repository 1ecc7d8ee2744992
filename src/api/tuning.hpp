// Tuned numbers of the public classes.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Grid points this fraction of the domain's size outside it still get values, so that a grid along an edge has them.
inline constexpr double covered_beyond = 1e-13;
/// Points a side of a tile of about 500, as many as are read at once. In 1D few sources reach any.
inline constexpr ByDimension<Index> tile_side{4096, 22, 8};
/// Points that are gathered before they are read, which bounds the memory that takes.
inline constexpr std::size_t points_in_flight = 65536;
/// An error in u varies over no more than this part of the domain's size, so gradients lose about two digits.
inline constexpr double gradient_error_factor = 100;
/// Higher derivatives of an interpolant are all rounding, and their factorials near the limit of a double's integers.
inline constexpr int highest_derivative = 32;

}  // namespace sfe::detail::tuning
