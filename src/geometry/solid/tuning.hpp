// Tuned numbers of solids and their surface rules.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// However coarse the spacing, rules keep this many points, which integrate low harmonics to several digits.
inline constexpr int least_face_points = 6;
inline constexpr int least_torus_rings = 6;
inline constexpr int least_torus_ring_points = 12;
/// A rule's spacing is at most the longest semi-axis, or the minor radius, over this. Measures then reach rounding.
inline constexpr double ellipsoid_rule_divisions = 8;
inline constexpr double torus_rule_divisions = 3;
/// Points that an ellipsoid's ring has beyond its share, for the harmonics that a small ring still carries. A rule
/// must integrate those to rounding; sources need only make the first.
inline constexpr int rule_ring_spare = 16;
inline constexpr int source_ring_spare = 3;
/// Each ring is turned by this part of a step from the one before, so that points do not line up.
inline constexpr double ring_twist = 0.37;
/// A box with rounded edges keeps this fraction of its sides as a core, so that its normal is defined everywhere.
inline constexpr double least_box_core = 0.1;

/// The step of the differences that give a normal, as a fraction of the size, which balances their error against
/// rounding.
inline constexpr double normal_step = 3e-6;
/// A projection on the surface ends with a step this small, whose square is rounding, or after this many from far off.
inline constexpr double projection_precision = 1e-10;
inline constexpr int most_projection_steps = 30;

/// Grid lines across a level set when its bounds are sought. A bulge between two of them is allowed for by a padding,
/// in cells.
inline constexpr double level_bounds_survey = 48;
inline constexpr double level_bounds_padding = 0.25;
/// Grid lines across it for surface points. Fewer miss thin parts, and the cost grows as the cube.
inline constexpr Range level_lines{24, 200};
/// The step, as a fraction of its size, for the slope that turns a level into a distance. A digit or two is enough.
inline constexpr double level_slope_step = 1e-4;
/// Beyond its bounds a level set counts as this fraction of its size further off, so as to be clearly outside.
inline constexpr double level_beyond_bounds = 0.01;
/// The power of the normal that blends the three projections. A higher one vanishes faster at a fold but varies faster.
inline constexpr int blending_power = 10;
/// A point with a smaller share than this adds only rounding.
inline constexpr double least_blending_share = 1e-14;

}  // namespace sfe::detail::tuning
