#include "spectral/lattice.hpp"

#include "geometry/tuning.hpp"
#include "spectral/tuning.hpp"

namespace sfe::detail {

double working_arrays(int dimension, double oversampling) {
    return tuning::plain_arrays + tuning::oversampled_arrays * std::pow(oversampling, dimension);
}

void Lattice::check_memory(const Resources& resources, const Grid& grid, double oversampling, double arrays) {
    double points = 1;
    std::string sides;
    for (int axis = 0; axis < grid.dimension; ++axis) {
        points *= static_cast<double>(grid.shape[axis]);
        sides += text(axis > 0 ? " x " : "", grid.shape[axis]);
    }
    resources.require_memory(bytes_of(points * (arrays + working_arrays(grid.dimension, oversampling))),
                             "a grid of " + sides + " points");
}

Lattice::Lattice(const Resources& given_resources, const Region& region, const Grid& given_grid,
                 double given_oversampling)
    : PeriodicGrid(*given_resources.executor, given_grid),
      resources(given_resources),
      oversampling(given_oversampling),
      origin(region.origin()),
      host_mask(region.mask(
          grid, std::max(tuning::mask_depth, tuning::clear_of_rounding * region.rounding()) * region.size())),
      mask(executor, host_mask),
      inside(executor.compact(mask.data(), size)) {}

void Lattice::keep_inside(double* result, const double* values, double factor) const {
    // result = mask * factor * values
    executor.launch(KeepSide{.result = result, .values = values, .mask = mask.data(), .factor = factor}, 1, size);
}

std::vector<Sample> Lattice::inside_samples() const {
    std::vector<Sample> samples;
    samples.reserve(inside.size());
    const int last = grid.dimension - 1;
    const double spacing = grid.spacing(last);
    for (Index line = 0; line < lines(); ++line) {
        Point point = grid.point(line * shape.third);
        for (Index i = 0; i < shape.third; ++i) {
            point[last] = grid.box.lower[last] + spacing * static_cast<double>(i);
            if (host_mask[line * shape.third + i] != 0) samples.push_back({point + origin, 0, {}});
        }
    }
    return samples;
}

std::vector<Reading> Lattice::inside_readings() const {
    std::vector<Reading> readings;
    readings.reserve(inside.size());
    for (Index i = 0; i < size; ++i) {
        if (host_mask[i] != 0) readings.push_back({grid.point(i)});
    }
    return readings;
}

}  // namespace sfe::detail
