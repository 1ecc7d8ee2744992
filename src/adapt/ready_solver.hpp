// Makes a solver whose sources are fitted before any right-hand side is known.
#pragma once

#include "adapt/assessment.hpp"
#include "solver/grid_solver.hpp"

namespace sfe::detail {

/// What a solver for many right-hand sides should be ready for.
struct Readiness {
    double tolerance;
    double largest_spacing;           ///< Of the sources.
    double largest_shift = infinity;  ///< Of the sources, which keeps their boundary layer from being too thin.
    double wavenumber = 0;            ///< Of typical forcings.
    BoundaryData data{};              ///< Typical boundary data; may be null.
    bool fed_back = false;            ///< Solutions will come back as forcings, as in time stepping.
    Index capacity = 1;
};

/// A solver, of the context's method, that takes and gives grid values.
std::unique_ptr<GridSolver> make_grid_solver(const Context& context, const std::shared_ptr<const Lattice>& lattice,
                                             double shift, const Readiness& readiness);

/// A batch size that makes the dense products efficient without taking much memory.
inline Index batch_capacity(const Grid& grid) {
    return std::clamp<Index>((Index{1} << 22) / static_cast<Index>(grid.size()), 2, 16);
}

}  // namespace sfe::detail
