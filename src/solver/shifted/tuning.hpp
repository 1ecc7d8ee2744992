// Tuned numbers of the solves with complex shifts.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// A source is cut off this many factors of e below the tolerance, for the cancellation among strengths and shifts,
/// but not below rounding.
inline constexpr double shifted_margin = 16;
inline constexpr double most_shifted_e_folds = 36;
/// A source that is this many factors of e from the boundary is no use to its shift, and its table would be huge.
inline constexpr double useless_e_folds = 120;
/// A table passes the farthest source by this factor, for points read just outside the domain.
inline constexpr double shifted_table_margin = 1.1;

// Periodic cells.
/// The near part of Ewald's split reaches this share of the cell's side, or less, so that |z| time is at most the next.
inline constexpr ByDimension<double> shifted_split_reach{0.5, 0.5, 0.9};
inline constexpr double most_split_phase = 2;
/// One image of a source costs as much as this many far modes: fewer in the fit, and more in reading the result.
inline constexpr double modes_per_image = 150;
/// The split's error is above rounding, and damping must pass it by this factor.
inline constexpr double shifted_split_damping = 10;

// The fit.
/// Just above rounding.
inline constexpr double shifted_damping = 1e-14;
/// Directions along which a band is sought. Those of the axes are left out, since straight edges tend to follow them.
inline constexpr int sweep_directions = 6;
/// A front eliminates this share of the band, and enough columns to make good products.
inline constexpr double front_share = 0.5;
inline constexpr Index least_front = 48;
/// Past this many sources in the plane, a hierarchy is faster.
inline constexpr double most_dense_shifted_sources = 350;
/// Shifts are factored side by side while their matrices hold no more doubles than this, on the host.
inline constexpr double shift_batch_doubles = 2e7;

// Fields on grids.
/// A patch is left out if it could move u by no more than this share of the tolerance.
inline constexpr double negligible_patch = 1e-3;

}  // namespace sfe::detail::tuning
