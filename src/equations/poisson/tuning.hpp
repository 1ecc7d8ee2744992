// Tuned numbers of steady problems. Those without a derivation are empirical, and the property test exercises them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

// The forcing's grid.

/// Points a side to start from, which are cheap. A constant needs no grid, but the result is still given on one.
inline constexpr ByDimension<Index> first_forcing_points{64, 64, 32};
inline constexpr ByDimension<Index> constant_forcing_points{128, 128, 32};
/// A guess at max |u| is this share of a slab's response to the mean forcing, or else the data at this many spacings
/// across the domain.
inline constexpr double guessed_response = 0.3;
inline constexpr double guess_survey = 8;
/// Orders at which the miss is expected to fall: a resolved window's is spectral, and the rest are about a strip's.
inline constexpr double window_order = 24;
inline constexpr double forcing_order = 8;
/// A finer grid must cut the error by this factor to pay. Even a jump in the forcing gives a little more.
inline constexpr double forcing_gain = 1.3;
/// A window that gains less than this on a finer grid, with its miss below this share of the forcing, has met a
/// singularity outside. So has one with values this many times those inside.
inline constexpr double window_gain = 12;
inline constexpr double roughly_resolved = 0.1;
inline constexpr double wild_outside = 20;
/// Strips are dear, so they are given up after losing to the window this often, and a wide one past this many points.
inline constexpr int most_lost_strips = 2;
inline constexpr double most_points_to_try_wide = 1100;
/// The ratio of two grids' errors is taken as this many times that of their misses, which are only samples.
inline constexpr double miss_ratio_margin = 5;
/// A strip errs most at the boundary, which few samples are near, so it is credited with this order at most.
inline constexpr double credited_strip_order = 6;
/// However well two grids agree, the error is at least this share of what the miss predicts.
inline constexpr double least_credited_miss = 0.1;
/// The grid is refined only if its error passes this share of both the tolerance and the boundary's error.
inline constexpr double grid_blame = 0.3;
/// A resonant box grows in steps of about this fraction, a few null bands, at most this often.
inline constexpr double box_stretch = 1e-3;
inline constexpr int most_box_stretches = 40;

// Patches.

/// A grid over the whole box is tried up to this many points a side, and past that if it converges at this order.
inline constexpr ByDimension<Index> cheap_forcing_points{2048, 240, 60};
inline constexpr double least_forcing_order = 3.5;
/// It is not tried if part of the forcing hides from a grid this many times as fine, or jumps.
inline constexpr double hopeless_fineness = 2;
/// The box's margin, over the domain's size. Wider would waste the root grid, and narrower would need a finer one.
inline constexpr double patched_margin = 1.0 / 3;
/// The tree's first cells along the box, which stand for the coarsest useful root grid.
inline constexpr ByDimension<Index> first_tree_cells{32, 32, 16};
/// Patches pay while they cover less than this share of the box.
inline constexpr double most_patched_share = 0.12;
/// The roll-off may be this many factors of e short of the tolerance, since its error is at the scale of a cell.
inline constexpr double roll_off_allowance = 5;
/// The operator's own wave turns by at most this in a root cell, well within the band of a patch's smooth part.
inline constexpr double root_radians = 0.8;
/// With complex shifts it turns by at most this, so that they fall where the patches' filter is flat.
inline constexpr double flat_root_radians = 0.7;
/// A refinement makes every level this much finer, and cuts the tree's target to no less than this share.
inline constexpr double patch_fineness_step = 1.25;
inline constexpr double least_target_share = 1.0 / 64;
/// Patches are held for two resolutions, and once more while a level is built or an integral is taken.
inline constexpr double patch_footprint = 3;
/// A cell of the tree brings about this many points of patches, so there is no use in examining more than fit.
inline constexpr ByDimension<double> patch_points_per_cell{8, 60, 300};

// Solvers on one grid.

/// The most cells between sources that must follow grid data. On a surface they are dearer.
inline constexpr ByDimension<double> cells_between_sources{2, 2, 3};
/// The order that is expected of the paper's method, and the factor by which a finer grid must pay.
inline constexpr double fourier_order = 5;
inline constexpr double poisson_grid_gain = 1.5;

// Problems with no solution.

/// A reaction this near to minus an eigenvalue, relatively, is at it. Messages give the digits to show that.
inline constexpr double resonance_distance = 1e-9;
inline constexpr int resonance_digits = 10;
/// Ordinary problems amplify boundary data by tens; this much means a relative distance of about 1e-5 or less.
inline constexpr double suspicious_amplification = 2e3;
/// Where the amplification is not measured, an error this large prompts the same check.
inline constexpr double suspicious_error = 1e-4;
/// Finding out that a problem is at an eigenvalue takes sources that can make its eigenfunction.
inline constexpr double indefinite_source_tolerance = 1e-7;
/// Tolerances for the nearest eigenvalue: a cheap look that clears most problems, and then the best that is affordable.
inline constexpr double first_resonance_look = 1e-5;
inline constexpr ByDimension<double> second_resonance_look{1e-8, 1e-8, 1e-6};
/// It may be off by this many estimates, of at most this size, so that a poor one cannot refuse a sound problem.
inline constexpr double resonance_estimates = 3;
inline constexpr double most_resonance_doubt = 1e-4;
/// Neumann data are refused if they miss their balance by this many times what is in doubt. Their size is taken at this
/// many spacings across the domain.
inline constexpr double balance_doubts = 10;
inline constexpr double balance_survey = 32;

}  // namespace sfe::detail::tuning
