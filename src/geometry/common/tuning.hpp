// Tuned numbers of level sets in any dimension, and of surface patches.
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

// Surface patches.
/// A quarter of a circle needs twelve terms for eleven digits. Powers past this many would lose digits.
inline constexpr int most_patch_terms = 16;
/// Radians: a right angle, and some room for the way it is measured.
inline constexpr double most_patch_turn = 1.65;
/// A kink that was taken for a smooth joint is chased this far, which leaves an error below any precision asked for.
inline constexpr int most_patch_halvings = 20;
/// A curved patch is measured at this many steps along each axis.
inline constexpr int patch_survey_steps = 4;
/// Directions are read within this range, since a collapsed side has none.
inline constexpr Range patch_interior{-0.999, 0.999};
/// A side has collapsed if it is this share of the longest. A fit's error is less.
inline constexpr double collapsed_side = 1e-5;
/// The search for a nearest point ends at a step of this share of the distance, which then has twice the digits.
inline constexpr double foot_precision = 1e-3;
/// A step leaves this share of the way to a collapsed side, and so this many reach it to rounding.
inline constexpr double apex_approach = 0.1;
inline constexpr int most_foot_steps = 30;
/// Enough for a point some tens of a bend's radii away. Further off, any point of the patch will do.
inline constexpr int most_foot_halvings = 5;

}  // namespace sfe::detail::tuning
