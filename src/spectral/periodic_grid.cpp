#include "spectral/periodic_grid.hpp"

namespace sfe::detail {

PeriodicGrid::PeriodicGrid(Executor& given_executor, const Grid& given_grid)
    : executor(given_executor),
      grid(given_grid),
      shape(padded<Index>(grid.shape, grid.dimension, 1)),
      half_shape{shape.first, shape.second, shape.third / 2 + 1},
      lower(padded(grid.box.lower, grid.dimension, 0.0)),
      size(lines() * shape.third),
      modes(lines() * half_shape.third),
      transform(executor.plan(shape, 1, half_shape.third)) {
    const auto lengths = padded(extent(grid.box), grid.dimension, 1.0);
    for (int axis = 0; axis < 3; ++axis) {
        std::vector<double> values(half_shape[axis]);
        for (Index i = 0; i < half_shape[axis]; ++i) {
            values[i] = 2 * pi / lengths[axis] * static_cast<double>(2 * i <= shape[axis] ? i : i - shape[axis]);
        }
        wavenumbers_[axis] = Array<double>(executor, values);
    }
}

}  // namespace sfe::detail
