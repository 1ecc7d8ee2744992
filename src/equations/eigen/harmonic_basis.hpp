// Davidson's method for the eigenvalues of A = (-div conductivity grad + reaction) / capacity that are nearest a pivot.
//
// Any forcing s gives, by one solve, a function v that meets the conditions, and whose image y = (A - pivot) v is known
// at the grids' points. So there are no inner iterations. With the images orthonormal, the wanted eigenvalues are the
// largest of the small matrix y' v, where the spurious ones that a grid's inner product can make are small.
#pragma once

#include "resolvent/iterated/grid_terms.hpp"

namespace sfe::detail {

/// Spare pairs need only this residual, at which none that lies among the wanted ones could still be hidden.
inline constexpr double spare_residual = 1e-2;
/// A combination of unit vectors whose squared length is below this is rounding.
inline constexpr double dependent_direction = 1e-13;

class HarmonicBasis {
public:
    /// The solver must outlive it. `block` is how many pairs it follows, which is a few more than are wanted.
    HarmonicBasis(GridResolvent& solver, double pivot, Index block);

    /// From seeded noise, or from forcings that were near those of eigenfunctions.
    void start(const SmallMatrix* forcings);
    /// Until the first `wanted` have this relative residual, or stop improving. It gives the largest of those.
    double iterate(Index wanted, double target);

    /// Nearest the pivot first.
    struct Pairs {
        std::vector<double> values;
        SmallMatrix forcings;
        SmallMatrix functions;  ///< u at the grids' points, times the root of the capacity.
    };
    [[nodiscard]] Pairs pairs() const;

private:
    void extend(SmallMatrix forcings);
    /// The eigenvectors of y' v, by falling magnitude of their values.
    [[nodiscard]] SmallEigensystem leading(Index count) const;

    GridResolvent& solver_;
    PointTerms terms_;
    double pivot_;
    Index block_;
    std::vector<double> weights_;  ///< What makes the plain inner product that of the domain.
    SmallMatrix forcings_;
    SmallMatrix images_;     ///< Weighted, and orthonormal.
    SmallMatrix functions_;  ///< Weighted.
    SmallMatrix projected_;  ///< y' v.
};

}  // namespace sfe::detail
