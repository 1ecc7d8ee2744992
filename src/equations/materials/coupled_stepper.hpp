// BDF-4 on the grids of a composite problem. Each step is implicit in everything, and is one `GridEquation`.
//
// A run starts, and starts again at each switch, with four steps of backward Euler that are extrapolated to fourth
// order. Their rates are within a factor of two of BDF-4's, which the iteration takes up, so one factorisation serves.
#pragma once

#include "solver/coupled/grid_equation.hpp"

namespace sfe::detail {

/// BDF-4's rate is this over its step.
inline constexpr double bdf_leading = 25.0 / 12;

/// A span of time in which the data are smooth, and its count of steps.
struct Leg {
    double from;
    double to;
    Index steps;
};

struct Stepped {
    SmallMatrix forcings;  ///< The solver's, for each time that was asked for.
    double error = 0;      ///< Of the iterations, relative.
    std::string failure{};
};

/// The times ascend, and are within the legs. `target` is the error that all the iterations together may leave.
Stepped take_steps(CoupledSolver& solver, std::span<const Leg> legs, std::span<const double> times, double target);

}  // namespace sfe::detail
