// A periodic grid that knows which of its points are in the domain.
#pragma once

#include "geometry/region.hpp"
#include "operators/readings.hpp"
#include "problem/resources.hpp"
#include "spectral/periodic_grid.hpp"

namespace sfe::detail {

/// Grids of doubles that one solver holds.
double working_arrays(int dimension, double oversampling);

class Lattice : public PeriodicGrid {
public:
    /// Refuses the grid, before allocating, if a solver and `arrays` more grids of doubles would not fit.
    static void check_memory(const Resources& resources, const Grid& grid, double oversampling, double arrays);
    Lattice(const Resources& given_resources, const Region& region, const Grid& given_grid, double given_oversampling);

    [[nodiscard]] Grid user_grid() const { return {grid.dimension, grid.shape, translated(grid.box, origin)}; }
    /// The inside points, ascending, as the user's functions see them.
    [[nodiscard]] std::vector<Sample> inside_samples() const;
    [[nodiscard]] std::vector<Reading> inside_readings() const;
    /// result = factor * values in the domain, and 0 outside. The two may be one array.
    void keep_inside(double* result, const double* values, double factor = 1) const;

    const Resources& resources;
    double oversampling;  ///< Of the NUFFT with which a solver reads it.
    Point origin;
    std::vector<Flag> host_mask;
    Array<Flag> mask;
    Array<Index> inside;
};

}  // namespace sfe::detail
