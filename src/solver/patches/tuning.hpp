// Tuned numbers of the patches that resolve a forcing locally. The Features tests and the property test hold them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// A masked forcing is called this many roundings inside the boundary, so that a point just beside is inside too.
inline constexpr double masked_depth = 64;
/// A forcing that is this many times larger outside the domain than in it is masked.
inline constexpr double most_growth_outside = 20;

// The tree.

/// A series of this degree on a cell stands for this many grid points along it. On a Gaussian and on a jump alike, its
/// tail over (pi / spacing)^2 is then about that grid's error in u.
inline constexpr int tree_degree = 8;
inline constexpr double points_per_tree_cell = 4;
/// A tail this far below the values is their rounding.
inline constexpr double series_noise = 1e-13;
/// A series whose last two terms are this share of the two before has a jump in some low derivative.
inline constexpr double rough_decay = 0.12;
/// Errors of sampling add up along a jump or a layer, so each may take this share of the target.
inline constexpr double sampling_share = 0.1;
/// A witness may stand for a layer this many times as long as its cell, since the survey's cells are about that small.
inline constexpr double layer_reach = 1000;
/// The least spacing, in roundings of the coordinates. A finer grid's points would be visibly out of place.
inline constexpr double finest_patch = 1000;
/// It bounds the memory that samples take.
inline constexpr double tree_samples_at_once = 1 << 17;

// Cut cells.

/// A break is sought where second differences pass this share of the tail. A jump's are 15 times it, and a kink's 10.
inline constexpr double cut_threshold = 0.5;
/// Over half an interval a smooth function's second difference falls below this share, and a kink's does not.
inline constexpr double smooth_bend_ratio = 0.4;
/// A misplaced break acts across the domain, so in cells it must be this many times the spacing over the domain's size,
/// to stay below the grid's own error. The floor keeps a deep patch, whose feature is small, from asking for more.
inline constexpr double break_precision = 3e-3;
inline constexpr ByDimension<double> finest_break{1e-9, 1e-7, 3e-5};
/// Searches of each line for breaks. On a surface a second would cost as much as the first, for the sake of few cells.
inline constexpr ByDimension<int> break_passes{2, 2, 1};
/// Their lines then fill a batch of samples.
inline constexpr std::size_t cut_cells_at_once = 2048;

// Patches.

/// Shares of the coarser level's band that a window and a smooth part may take. The rest is for the forcing under the
/// first, and for a window over the second.
inline constexpr double patch_window_band = 0.7;
inline constexpr double patch_split_band = 0.95;
/// A window is this many factors of e steeper than its error asks, within a range.
inline constexpr double steepness_margin = 2;
inline constexpr Range patch_steepness{4, 32};
/// The split is this many factors of e better than the tolerance, for the growth of its factor 1 + c k^2.
inline constexpr double patch_split_margin = 3;
/// A flat filter's factor has this degree in k^2, and grows by about this many factors of e more.
inline constexpr int flat_filter_degree = 6;
inline constexpr double flat_filter_growth = 8;
/// A finer patch's field ends this share of a window's half fall inside the core. Both are small where they then
/// overlap.
inline constexpr double nesting_share = 0.6;
/// The most points in a frame, at the coarser level. It bounds the workspace.
inline constexpr double largest_frame = 1.5e6;
/// Within this share of K^2 of resonance, the field's symbol is interpolated. That balances its error against rounding.
inline constexpr double resonance_step = 1e-6;
/// Windows that add up to within this of 1 leave nothing but rounding.
inline constexpr double least_share = 1e-14;

}  // namespace sfe::detail::tuning
