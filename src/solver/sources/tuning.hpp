// Tuned numbers of the point sources.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Factors of e by which Ewald's split must beat the tolerance, for the cancellation among strengths. In 3D the local
/// fields grow as the cube of the total, and strengths are milder.
inline constexpr ByDimension<double> split_margin{12, 12, 8};
/// The total is at least enough for a stable fit, and no more than doubles can give.
inline constexpr Range split_accuracy{18, 34};
/// Damping stands in for pivoting. In free space it is just above rounding. Otherwise it must pass the error of the
/// split, by this factor, since large strengths would amplify that.
inline constexpr double free_damping = 1e-14;
inline constexpr double split_damping = 10;
/// Past these many sources in the plane, a hierarchy is faster than one dense QR. Its many small blocks make the
/// periodic function's far modes dear.
inline constexpr double most_dense_sources = 750;
inline constexpr double most_dense_periodic_sources = 2500;
/// Where substitution is slow, this many rows take about as long as the rest of a step, and a hierarchy has fewer.
inline constexpr double most_serial_rows = 1400;
/// The near part's reach in the matrix, in sides of the box. Measured: it balances table look-ups against modes.
inline constexpr ByDimension<double> matrix_split_reach{0.35, 0.35, 0.75};
/// With a negative shift both parts grow as exp(-shift * time), and cancel. This bounds the exponent.
inline constexpr double most_split_growth = 2;
/// Far modes in one matrix product: enough to be efficient, with small workspaces.
inline constexpr Index modes_at_once = 384;
/// A wave's k^2 may be this share of the grid's highest. The far part must decay in what is left.
inline constexpr double highest_wave_share = 0.4;
/// A screened source is left whole if that reaches at most this much further than its near part would.
inline constexpr double whole_source_reach = 1.2;
/// A free-space table passes the farthest source by this factor, for points read just outside the domain.
inline constexpr double table_margin = 1.1;
/// Factors of e past which a screened source is below rounding.
inline constexpr double vanishing_e_folds = 38;

/// An explicit inverse amplifies rounding by its entries, which may be this large. It costs a few factorisations, which
/// a run repays only for this many rows. This many of its columns are tried first.
inline constexpr double largest_inverse_entry = 1e3;
inline constexpr Index most_inverted_rows = 1500;
inline constexpr Index trial_inverse_columns = 16;

}  // namespace sfe::detail::tuning
