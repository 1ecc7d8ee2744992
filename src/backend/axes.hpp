// From points and grids to the three axes that kernels see.
#pragma once

#include "backend/kernels/nufft.hpp"
#include "support/points.hpp"

namespace sfe::detail {

/// Kernels pad a grid's axes in front, so that the last is always the contiguous one.
template <class Value, class Source>
Axes<Value> padded(const Source& source, int dimension, Value filler) {
    Axes<Value> result{filler, filler, filler};
    for (int axis = 0; axis < dimension; ++axis) result[axis + 3 - dimension] = source[axis];
    return result;
}

inline BoxAxis box_axis(const Grid& grid, Index padded_axis) {
    return {.axis = padded_axis,
            .lower = padded(grid.box.lower, grid.dimension, 0.0)[padded_axis],
            .inverse_length = 1 / padded(extent(grid.box), grid.dimension, 1.0)[padded_axis]};
}

}  // namespace sfe::detail
