// The last step of an eigenvalue solve, with inner products on the domain itself in place of the grid.
#pragma once

#include "problem/context.hpp"
#include "solver/grid_solver.hpp"

namespace sfe::detail {

struct RitzPairs {
    std::vector<double> values;        ///< Of -Laplace + shift, ascending.
    std::vector<Expansion> functions;  ///< Orthonormal.
    /// What the boundary residual does to each value.
    std::vector<double> boundary_effects;
    std::vector<double> interior_effects;  ///< The same for the residual in the domain, if `corrected`.
    std::vector<double> largest_misses;    ///< Of each function's conditions, in its own units.
    bool corrected = false;                ///< Whether the values' errors are second order in those of the functions.
};

/// `functions` are near eigenfunctions with eigenvalues near `values`, which ascend. Functions with
/// sources need `forcings`, the operator applied to each; in 2D their values are then corrected.
RitzPairs finish_pairs(const Context& context, const GridSolver& solver, std::vector<double> values,
                       std::span<const Expansion> functions, std::span<const Expansion> forcings);

}  // namespace sfe::detail
