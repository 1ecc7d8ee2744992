// Tuned numbers of the continuations. The strip's were measured on the star that docs/method.md defines, and the Strip
// and Stability tests hold them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Points a side up to which one wide kernel is used. Past that its band is too dear; in 3D it is dense anyway.
inline constexpr ByDimension<double> most_points_for_wide_strip{128, 320, infinity};
/// Radii of the kernels, in cells. A longer reach suits smooth data but widens the band.
inline constexpr double wide_kernel = 100;
inline constexpr double near_kernel = 48;
inline constexpr double coarse_kernel = 256;
inline constexpr double fine_kernel = 64;
/// No radius passes this many sides of the box, which bounds the images to sum.
inline constexpr double longest_kernel = 1.6;
/// The coarse level takes every few grid lines. Its nugget keeps it from swinging on data that it cannot resolve.
inline constexpr Index coarse_stride = 4;
inline constexpr double coarse_nugget = 1e-11;
/// In cells. Along a grid-aligned edge the order of accuracy is at most the width.
inline constexpr ByDimension<Index> strip_width{8, 8, 6};
/// Of the points d cells deep, the share density / d is taken. Halving their count this way about doubles the error,
/// which a grid 10% finer repays. Corners feed in rough data, which need more; a box's edges did not.
inline constexpr ByDimension<double> strip_density{8, 1, 0.7};
inline constexpr ByDimension<double> cornered_strip_density{8, 2, 0.7};
/// A 3D strip's matrix is dense, so wide panels waste nothing and make better products.
inline constexpr ByDimension<Index> least_panel_width{0, 0, 256};
/// Grids of doubles that are held beside the matrix while it is built.
inline constexpr Index strip_arrays = 8;
/// Rounding moves the matrix's eigenvalues by about a third of this times the root of the bandwidth.
inline constexpr double nugget_rounding = 3e-15;
/// A matrix that only just factors amplifies some mode enormously, which makes time stepping unstable. So the nugget
/// grows until the inverse's norm is within this factor of the nugget's inverse, or until the fit would be useless.
inline constexpr double most_inverse_norm = 3;
inline constexpr double nugget_growth = 4;
inline constexpr double largest_nugget = 1e-6;

/// A window's steepness for each cell of the gap. Its bump then takes two thirds of the grid's band, and leaves the
/// rest to the forcing.
inline constexpr double window_band = pi / 6;
/// Steeper would gain nothing in doubles. This many Chebyshev terms then reach rounding.
inline constexpr double steepest_window = 32;
inline constexpr int window_terms = 64;
/// A term this far below a sum of positive terms changes no digit.
inline constexpr double negligible_term = 1e-17;
/// Enough for a formula's threads, and few enough to stay in cache.
inline constexpr std::size_t window_samples_at_once = 8192;
/// A forcing that reaches this outside the domain could overflow in a transform.
inline constexpr double largest_windowed = 1e200;
/// Points between the grid's at which a continued forcing is checked, and the few that give a constant's size.
inline constexpr Index forcing_checks = 3000;
inline constexpr Index constant_forcing_checks = 64;

}  // namespace sfe::detail::tuning
