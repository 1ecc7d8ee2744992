// A periodic grid that knows which of its points are in the domain.
#pragma once

#include "backend/device_matrix.hpp"
#include "basis/readings.hpp"
#include "geometry/region.hpp"
#include "problem/resources.hpp"
#include "spectral/periodic_grid.hpp"

namespace sfe::detail {

/// Grids of doubles that one solver holds.
double working_arrays(int dimension, double oversampling);

/// How many right-hand sides a solver should take at once, and the grids of doubles that so many add to those.
Index batch_capacity(const Resources& resources, const Grid& grid, double oversampling);
double batch_arrays(const Resources& resources, const Grid& grid, double oversampling, Index capacity);

class Lattice : public PeriodicGrid {
public:
    /// Refuses the grid, before allocating, if a solver and `arrays` more grids of doubles would not fit.
    static void check_memory(const Resources& resources, const Grid& grid, double oversampling, double arrays);
    Lattice(const Resources& given_resources, const Region& region, const Grid& given_grid, double given_oversampling);

    /// Before `inside` is first called: other points count as the inside ones.
    void change_mask(std::vector<Flag> flags);

    [[nodiscard]] Grid user_grid() const { return {grid.dimension, grid.shape, translated(grid.box, origin)}; }
    /// Calls `visit(number, point)` for the inside points, ascending.
    template <class Visit>
    void for_inside(const Visit& visit) const {
        const int last = grid.dimension - 1;
        const double spacing = grid.spacing(last);
        for (Index line = 0, number = 0; line < lines(); ++line) {
            Point point = grid.point(line * shape.third);
            for (Index i = 0; i < shape.third; ++i) {
                point[last] = grid.box.lower[last] + spacing * static_cast<double>(i);
                if (host_mask[line * shape.third + i] != 0) visit(number++, point);
            }
        }
    }
    /// The inside points, ascending, as the user's functions see them.
    [[nodiscard]] std::vector<Sample> inside_samples() const;
    [[nodiscard]] std::vector<Reading> inside_readings() const;
    /// With a row each, and a column for each axis.
    [[nodiscard]] DeviceMatrix inside_points() const;
    /// result = factor * values in the domain, and 0 outside. The two may be one array, of `count` grids.
    void keep_inside(double* result, const double* values, double factor = 1, Index count = 1) const;
    /// Their positions, on the back end. The first call finds them.
    [[nodiscard]] const Array<Index>& inside() const;

    const Resources& resources;
    double oversampling;  ///< Of the NUFFT with which a solver reads it.
    Point origin;
    std::vector<Flag> host_mask;
    Array<Flag> mask;
    Index inside_count;

private:
    mutable Array<Index> inside_;
};

}  // namespace sfe::detail
