#include "operators/radial.hpp"

#include "backend/axes.hpp"

namespace sfe::detail {

DeviceRadial::DeviceRadial(Executor& executor, const Radial& radial)
    : executor_(executor),
      dimension_(radial.dimension),
      laplace_length_(radial.laplace_length),
      coefficients_(executor, radial.table.coefficients()),
      field_{radial.table.view(coefficients_.data()), padded(radial.periods, radial.dimension, 0.0), {}} {
    for (int axis = 0; axis < 3; ++axis) {
        if (field_.periods[axis] > 0)
            field_.images[axis] = round_up(radial.table.reach() / field_.periods[axis] - 0.5 - count_rounding);
    }
}

void DeviceRadial::fill(ReadingsView readings, ReadingsView sources, MatrixView result) const {
    // result(i, j) = reading i of g(|x - source j|), summed over periodic images.
    Kernel kernel = SourceMatrix{
        .result = result.data, .stride = result.stride, .readings = readings, .sources = sources, .field = field_};
    if (laplace_length_ > 0 && dimension_ == 2) {
        // g = -log(r / length) / 2 pi
        kernel = LaplaceMatrix<2>{.result = result.data,
                                  .stride = result.stride,
                                  .readings = readings,
                                  .sources = sources,
                                  .inverse_length_squared = 1 / square(laplace_length_)};
    } else if (laplace_length_ > 0) {
        // g = 1 / 4 pi r
        kernel =
            LaplaceMatrix<3>{.result = result.data, .stride = result.stride, .readings = readings, .sources = sources};
    }
    executor_.launch(kernel, result.columns, result.rows);
}

}  // namespace sfe::detail
