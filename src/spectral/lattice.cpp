#include "spectral/lattice.hpp"

#include "backend/batches.hpp"

namespace sfe::detail {

double working_arrays(int dimension, double oversampling) {
    // Grids of doubles in one solver: its workspaces, spectra and symbols, and on the oversampled grid its values,
    // their spectrum and the solution's copy on the host.
    constexpr double plain_arrays = 10;
    constexpr double oversampled_arrays = 3;
    return plain_arrays + oversampled_arrays * std::pow(oversampling, dimension);
}

double batch_arrays(const Resources& resources, const Grid& grid, double oversampling, Index capacity) {
    const auto workspaces = static_cast<double>(group_size(*resources.executor, capacity) - 1);
    return 2 * static_cast<double>(capacity) + workspaces * working_arrays(grid.dimension, oversampling);
}

Index batch_capacity(const Resources& resources, const Grid& grid, double oversampling) {
    const auto size = static_cast<Index>(grid.size());
    // On the host one holds about this many doubles. Past the largest, products gain nothing.
    constexpr Index batch_doubles = Index{1} << 22;
    constexpr Index largest_batch = 16;
    if (!resources.executor->traits().whole_batches) return std::clamp<Index>(batch_doubles / size, 2, largest_batch);
    // A whole batch needs a workspace for each of its grids. It may take this share of the memory limit, which leaves
    // the rest to the matrices.
    constexpr double batch_memory_share = 0.2;
    const double room = batch_memory_share * resources.memory_limit / bytes_of(static_cast<double>(size));
    Index capacity = largest_batch;
    while (capacity > 1 && batch_arrays(resources, grid, oversampling, capacity) > room) capacity /= 2;
    return capacity;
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

// Points within this fraction of the domain's size of the boundary count as outside: data need not be defined there.
constexpr double mask_depth = 1e-11;

Lattice::Lattice(const Resources& given_resources, const Region& region, const Grid& given_grid,
                 double given_oversampling)
    : PeriodicGrid(*given_resources.executor, given_grid),
      resources(given_resources),
      oversampling(given_oversampling),
      origin(region.origin()),
      host_mask(region.mask(grid, std::max(mask_depth, clear_of_rounding * region.rounding()) * region.size())),
      mask(executor, host_mask),
      inside_count(size - std::ranges::count(host_mask, 0)) {}

void Lattice::change_mask(std::vector<Flag> flags) {
    host_mask = std::move(flags);
    mask.upload(host_mask);
    inside_count = size - std::ranges::count(host_mask, 0);
}

const Array<Index>& Lattice::inside() const {
    if (inside_.size() < inside_count) inside_ = executor.compact(mask.data(), size, inside_count);
    return inside_;
}

void Lattice::keep_inside(double* result, const double* values, double factor, Index count) const {
    // result = mask * factor * values
    executor.launch(KeepSide{.result = result, .values = values, .mask = mask.data(), .factor = factor, .stride = size},
                    count, size);
}

std::vector<Sample> Lattice::inside_samples() const {
    std::vector<Sample> samples;
    samples.reserve(inside_count);
    for_inside([&](Index, Point point) { samples.push_back({point + origin, 0, {}}); });
    return samples;
}

DeviceMatrix Lattice::inside_points() const {
    SmallMatrix points(inside_count, grid.dimension);
    for_inside([&](Index i, Point point) {
        for (int axis = 0; axis < grid.dimension; ++axis) points(i, axis) = point[axis];
    });
    return {executor, points};
}

std::vector<Reading> Lattice::inside_readings() const {
    std::vector<Reading> readings;
    readings.reserve(inside_count);
    for_inside([&](Index, Point point) { readings.push_back({point}); });
    return readings;
}

}  // namespace sfe::detail
