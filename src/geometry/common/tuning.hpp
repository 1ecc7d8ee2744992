// Tuned numbers of level sets in any dimension.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// The step of a level set's differences, as a fraction of its size. It balances their error against rounding.
inline constexpr double gradient_step = 1e-3;
/// A search for a zero ends at a step this small relative to the coordinates, which moves no digit of them.
inline constexpr double last_root_step = 0.1 * epsilon;
/// It takes about ten steps at a simple zero. This many allow for halving all the way.
inline constexpr int most_root_steps = 100;
/// A survey's outermost points lie this fraction past the bounds, which the surface may touch. It is not round, and
/// differs by axis, so that grid lines miss planes of symmetry.
inline constexpr double survey_overhang = 1.37e-3;

}  // namespace sfe::detail::tuning
