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

}  // namespace sfe::detail
