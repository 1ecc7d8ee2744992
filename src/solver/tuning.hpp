// Tuned numbers of reading a solution.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Readings are taken this many at a time, so that the matrix of their sources stays small.
inline constexpr Index readings_at_once = 512;
/// The fewest spacings across the domain in the rule for a solution's integral and fluxes, however coarse its grid.
/// A curve's rule has several Gauss points to each.
inline constexpr ByDimension<double> solution_rule_divisions{64, 32, 64};

}  // namespace sfe::detail::tuning
