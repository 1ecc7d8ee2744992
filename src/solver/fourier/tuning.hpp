// Tuned numbers of the paper's method.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// As in the paper.
inline constexpr double cells_between_nodes = 2;
/// Below this, relative to the largest, singular values are rounding.
inline constexpr double least_singular_value = 1e-15;
/// The peak memory of an SVD, with its factors and workspace, in copies of the matrix.
inline constexpr double svd_footprint = 8;
/// Rows of the matrix transformed at once. More would only take memory.
inline constexpr Index most_row_transforms = 16;

/// The operations of a square SVD with its vectors, over the cube of its order.
inline constexpr double svd_operations = 21;

}  // namespace sfe::detail::tuning
