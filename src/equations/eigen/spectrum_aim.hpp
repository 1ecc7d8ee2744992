// Where in the spectrum of -Laplace to look. The coefficients come in at the end.
#pragma once

#include "problem/context.hpp"
#include "sfe/eigen.hpp"

namespace sfe::detail {

struct SpectrumAim {
    double centre;      ///< The wanted eigenvalues are the nearest to this.
    double pivot;       ///< The iteration inverts -Laplace - pivot.
    double wavenumber;  ///< Of the highest wanted eigenfunction, roughly.
    bool definite;      ///< The pivot is below the whole spectrum.
};

SpectrumAim aim_at_spectrum(const Context& context, const EigenProblem& problem);

/// What the error in an eigenvalue of -Laplace is relative to.
double eigenvalue_scale(const Context& context, double value);
/// With only Neumann conditions the constant is an eigenfunction, and its eigenvalue is known exactly.
bool is_constant_mode(const Context& context, double value, double estimate);

}  // namespace sfe::detail
