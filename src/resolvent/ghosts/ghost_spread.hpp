// How the ghosts' unknowns act on the boxes. Each is the stencil's image of a unit value at its ghost, less what falls
// on deep points. Where v is held, the ghost keeps that part, which makes a dipole; elsewhere it is a charge. An
// amplitude acts by what the stencil misses of its term.
#pragma once

#include "resolvent/ghosts/ghost_rows.hpp"

namespace sfe::detail {

class GhostSpread {
public:
    /// The rows must outlive it.
    GhostSpread(Executor& executor, const GhostRows& rows);

    void take_shift(Index body, double shift);
    /// It writes only the points that the unknowns reach.
    void apply(const double* unknowns, double* boxes) const { matrix_.apply(executor_, unknowns, boxes); }

private:
    Executor& executor_;
    const GhostRows& rows_;
    SparseMatrix matrix_;
    std::vector<Index> firsts_{0};  ///< Of each body's weights, which are sums of the next two.
    Array<double> stiffness_;
    Array<double> mass_;
};

/// drift . grad v at the deep points, from a vector of v, by differences of up to fourth order among its own points.
SparseMatrix drift_rows(Executor& executor, const GhostRows& rows);

}  // namespace sfe::detail
