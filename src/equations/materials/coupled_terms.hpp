// A composite heat problem's data as a few terms, for a sum over shifts.
//
// The operator is A = (-div conductivity grad + reaction) / capacity, so a mode's eigenvalue is its rate of decay. A
// forcing and boundary data act on a mode alike, and so one separation in time serves them all.
#pragma once

#include "equations/materials/assembly.hpp"
#include "equations/shifts/heat_terms.hpp"

namespace sfe::detail {

/// The one field stands for the initial values, and each of the boundary's snapshots for all the other data at its
/// time. Each job must have the base shift. Nothing if the data do not separate.
std::optional<HeatTerms> coupled_terms(Assembly& assembly, SpectrumFloor floor, double end);

}  // namespace sfe::detail
