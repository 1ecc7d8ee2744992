// Tuned numbers of the solves that couple bodies, and of the iteration on varying coefficients.
#pragma once

#include "support/basics.hpp"

namespace sfe::detail::tuning {

// Levels.

/// Spacings across a body of the rule that finds what it touches, which need only be rough.
inline constexpr double tie_divisions = 8;
/// Bodies get a balance when they conduct this many times better than what holds them. Below that the nodes' rows lose
/// less than two digits of the level, and the estimate's trial with noise sees that.
inline constexpr double balanced_contrast = 30;
/// Spacings across a body of a balance's rule, which also follows the sources.
inline constexpr ByDimension<double> balance_divisions{1, 16, 24};
/// Down to this tolerance its panels may be twice as long.
inline constexpr double long_balance_panels = 1e-7;

// The fit.

/// The most cells between the nodes of a body with a grid. The shortest wave along a boundary is 1.4 cells long.
inline constexpr ByDimension<double> coupled_node_cells{1, 1.1, 1.6};
/// Past this many real sources in the plane, or half as many complex ones, a hierarchy is faster than one dense QR.
inline constexpr double most_dense_coupled_sources = 700;
/// It is not, if one cluster has as many and this share of them all.
inline constexpr double crowded_share = 0.25;

// The sources' fields on a grid.

/// They are kept up to this many doubles, past which fresh memory costs more than making them again.
inline constexpr double most_stored_fields = 1.5e8;
/// A plane grid is cut into tiles from this many points times sources. There are about this many across it, with sides
/// within these: small tiles need nearly all their points, and large ones have many near sources.
inline constexpr double least_tiled_entries = 1.5e6;
inline constexpr double tiles_across = 10;
inline constexpr Range tile_sides{16, 36};
/// The interpolation misses a far source's field by this share, which allows for the cancellation among strengths.
inline constexpr double tile_cut = 2e-15;
/// Near sources are summed at this many points at a time, which bounds a matrix that is not kept.
inline constexpr Index near_block_points = 2048;

// The gauge.

/// A window that misses the conductivity by less than this share of the tolerance is not compared with a strip.
inline constexpr double good_window_share = 0.01;
/// A corner's term reaches this many of the drift's lengths, and at most this fraction of the body's size. Wider ones
/// are smoother, but change u by more than a factor of two.
inline constexpr double corner_term_peclet = 3.5;
inline constexpr double widest_corner_term = 0.35;
/// Neighbours' terms overlap by about a tenth, so each sweep gains a digit. An outline with more corners than these has
/// them too close for a grid to resolve their terms.
inline constexpr int corner_term_sweeps = 8;
inline constexpr std::size_t most_corner_terms = 100;

// The iteration.

/// GMRES keeps as many vectors as fit in memory, within these, and each takes about this many arrays.
inline constexpr Range krylov_vectors{20, 400};
inline constexpr double arrays_per_iteration = 5;
/// From nothing, u may be this share of what the residual suggests, as it is in a fast flow.
inline constexpr double cold_start_share = 0.01;
/// The difference that gives the forcing's slope in u is over this share of max |u|: about the root of rounding.
inline constexpr double slope_step = 1e-7;
/// Newton's method takes under ten steps from a fair start, and each is solved to at least this share.
inline constexpr int most_nonlinear_steps = 50;
inline constexpr double loosest_newton_step = 0.02;
/// A step that does not lessen the residual is halved up to this many times.
inline constexpr int most_step_halvings = 24;
/// Where only the forcing holds the level of u, this share of the shift keeps the first steps finite.
inline constexpr double newton_damping = 1e-3;

/// What an iteration's residual does to u, over itself. Ordinary problems have a gain below 3.
inline constexpr double suspect_gain = 10;

}  // namespace sfe::detail::tuning
