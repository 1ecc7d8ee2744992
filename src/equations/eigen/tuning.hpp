// Tuned numbers of eigenvalue problems. Those without a derivation are empirical, and the eigenvalue tests hold them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// The block's small matrices cost the cube of this.
inline constexpr int most_eigenvalues = 2000;

// The pivot.

/// It is below zero by this over the squared size, or by this share of the last wanted eigenvalue, so that the first
/// does not swamp the rest.
inline constexpr double least_pivot_gap = 4;
inline constexpr double pivot_gap_share = 0.1;
/// Margins on the asymptotic bounds for a Robin condition of the wrong sign, at a corner and along a wall. A corner's
/// turn counts up to the last of these, in radians, since a cusp has no bound.
inline constexpr double corner_bound_margin = 1.2;
inline constexpr double wall_bound_margin = 1.5;
inline constexpr double sharpest_turn = 3;
/// It stands aside from a given value by these, over pi, of the gap between eigenvalues. One vector converges faster
/// for a nearer pivot; a block would be swamped.
inline constexpr double power_pivot_aside = 1e-5;
inline constexpr double block_pivot_aside = 0.02;

// The iteration.

/// Spare vectors speed convergence, and catch every copy of a repeated eigenvalue at the edge.
inline constexpr ByDimension<Index> spare_vectors{3, 5, 5};
/// One vector is cheap to take far; a block's residual ends in rounding.
inline constexpr double power_residual = 1e-10;
inline constexpr double least_block_residual = 1e-13;
/// A Gram matrix's eigenvalue below this is rounding.
inline constexpr double lost_direction = 1e-15;
/// For a definite operator the filter damps the spectrum from just below zero to the block's edge. This is the centre
/// of that, in units of the edge.
inline constexpr double filter_centre = 0.48;
/// The dominant vector may outgrow the rest by this many factors of e, which orthonormalising twice can undo.
inline constexpr double most_swamping = 15;
/// A higher degree would trust the Ritz values too long.
inline constexpr Range filter_degree{1, 16};
/// Floors on the dominant and the last wanted value, over the edge, which keep the degree's formulas finite.
inline constexpr double least_dominance = 1.1;
inline constexpr double least_separation = 1.001;
/// The filter aims this many times below the target, to save a round.
inline constexpr double filter_margin = 3;

/// When an iteration gives up. Early on, a residual can rise while a hidden eigenvector emerges.
struct Persistence {
    double progress;  ///< A round pays if it brings the residual below this share of the best.
    double emerged;   ///< Below this residual nothing is hidden any more.
    int early_patience;
    int late_patience;
    int most_rounds;
};
/// A block's round is a whole filter, and the power iteration's is one solve.
inline constexpr Persistence block_persistence{
    .progress = 0.8, .emerged = 1e-5, .early_patience = 6, .late_patience = 2, .most_rounds = 100};
inline constexpr Persistence power_persistence{
    .progress = 0.999, .emerged = 1e-7, .early_patience = 300, .late_patience = 10, .most_rounds = 5000};

// Slices.
/// Eigenvalues in a slice. More would make its small matrices dear, and fewer would repeat the work on the sources.
inline constexpr double slice_values = 24;
/// Weyl's count is taken to be off by up to this times its root. An edge counts as fixed past this Biot number.
inline constexpr double weyl_margin = 0.3;
inline constexpr double nearly_fixed = 20;
/// A slice that has this many times as many is halved, unless it is already this narrow beside its centre.
inline constexpr Index most_crowding = 3;
inline constexpr double narrowest_slice = 1e-6;
/// After a slice that is half empty the next is this much wider. This many empty ones running mean a breakdown.
inline constexpr double slice_stretch = 1.5;
inline constexpr int most_empty_slices = 30;
/// A cut falls in the widest gap within this share of the slice from its end.
inline constexpr double cut_room = 0.1;
inline constexpr double slice_offset = 0.01;
/// In half widths: how far from the centre the Ritz step takes pairs, how far the waves' k^2 spread, and the
/// shifts' imaginary part.
inline constexpr double slice_reach = 1.3;
inline constexpr double wave_spread = 2;
inline constexpr double shift_height = 0.25;
/// The projection's second target, in half widths. It is far enough to see the centre through a residual of 0.7.
inline constexpr double second_target = -0.47;
/// Before an empty slice is believed, its sources are refined as if they missed by this many times what they may.
inline constexpr double empty_slice_miss = 10;
/// Waves for each eigenvalue of a slice, and more. They must pass the count of all that is found by the least.
inline constexpr double waves_per_value = 1.1;
inline constexpr double spare_waves = 7;
inline constexpr Index least_spare_waves = 3;
/// Each shift gains about this many factors of e at first, and at least this factor later, up to a limit.
inline constexpr double e_folds_per_shift = 9;
inline constexpr double gain_per_shift = 100;
inline constexpr Index most_slice_shifts = 9;
/// The projection has this many samples for each function of the basis. Against those, the misses on the boundary have
/// this weight, and the damping is this share of a miss.
inline constexpr double samples_per_function = 2;
inline constexpr double boundary_penalty = 3;
inline constexpr double basis_damping = 3e-5;
/// No maximum principle bounds what a missed slope does inside, so in a large basis such misses can pass for functions.
/// They weigh more as the sources get better than this. With poorer sources that would hide true functions.
inline constexpr double plain_slope_miss = 6e-4;
/// The area rule's spacing is this many radians of the highest function at this many factors of e, and no more than the
/// most. The domain counts as at least this many radians across. A refinement multiplies it by the last.
inline constexpr double rule_radians = 1.6;
inline constexpr double rule_e_folds = 18;
inline constexpr double most_rule_radians = 3;
inline constexpr double least_rule_radians = 12;
inline constexpr double rule_refinement = 0.75;
/// The share of a residual that the rule gets wrong. Corners, small holes and rounding give the first, however fine the
/// rule. Waves give the second at the most radians, and it falls at this order.
inline constexpr double least_rule_error = 1.5e-3;
inline constexpr double coarsest_rule_error = 0.12;
inline constexpr double rule_order = 8;
/// Sources start from this share of the root of the tolerance, at most this many radians apart.
inline constexpr double slice_source_share = 0.06;
inline constexpr double slice_source_radians = 1.6;
/// A slice has few shifts, and may take this share of the limit on sources.
inline constexpr double slice_source_limit = 0.6;
/// Sources that needed refining start the next slice this much tighter.
inline constexpr Range slice_tightening{0.1, 0.5};
/// Probes that give a function's sign and size.
inline constexpr std::size_t peak_probes = 200;

// The Ritz step.

/// A spare vector whose value is this near to the last wanted one's, and that has converged this far, comes along.
inline constexpr double near_copy = 0.97;
inline constexpr double near_copy_residual = 1e-2;
/// Functions whose values differ by more than this share are orthogonal as they are.
inline constexpr double separated_values = 0.02;
/// Past this many cells across, a rule for the functions alone need not follow the grid, as they vary slowly by then.
inline constexpr double finest_plain_rule = 100;
/// It bounds the memory that the functions' values take.
inline constexpr std::size_t rule_points_at_once = 1 << 15;
/// Times the energy of the residual in the domain. Most errors were within ten times that energy.
inline constexpr double interior_energy = 3;
/// The share of the boundary's correction that may itself be wrong.
inline constexpr double uncorrected_share = 0.1;
/// What the iteration's residual r does to a value: this times r^2 after the correction, and this times r without.
inline constexpr double squared_residual_effect = 100;
inline constexpr double residual_effect = 0.2;

// The search.

/// In 2D the Ritz step makes the least grid good to about this. Otherwise the first grid is this much finer.
inline constexpr double least_grid_error = 1e-5;
inline constexpr double eigen_over_starting = 1.3;
/// The largest spacing of sources, in radians of the highest function. On a surface they are dearer.
inline constexpr ByDimension<double> eigen_source_radians{1.5, 1.5, 3};
/// At a box's edges sources gain digits slowly, so they start this coarse and are refined only if it matters.
inline constexpr double first_edge_tolerance = 3e-3;
/// Sources are tightened only if their error is at least this share of the grid's.
inline constexpr double boundary_beside_grid = 0.2;
/// The order that is expected, and the factor by which a finer grid must pay.
inline constexpr double eigen_order = 9;
inline constexpr double eigen_gain = 1.5;
/// A reference only has to show a missed singularity, so it is cheap. It may be off by this many of its estimates.
inline constexpr ByDimension<double> reference_tolerance{1e-5, 1e-5, 1e-2};
inline constexpr double reference_estimates = 3;
/// Where a constant is an eigenfunction, the lowest eigenvalue is taken for its if it is below this over the squared
/// size.
inline constexpr double zero_eigenvalue = 1e-3;

// Slices of a solid's spectrum, by a circle of shifts.
/// Sets of data for each eigenvalue that is expected, and beyond those. With up to the third number of powers of x,
/// they take in the modes up to about three half widths from the centre.
inline constexpr double data_per_value = 1.5;
inline constexpr Index spare_data = 12;
inline constexpr Index most_moment_blocks = 3;
/// Each shift makes the filter this many factors of e smaller there.
inline constexpr double e_folds_per_contour_shift = 2.2;
inline constexpr Index least_contour_shifts = 4;
/// What is left in a mode of others is so far off that it moves the place by only this share of its variance.
inline constexpr double bias_per_variance = 0.2;
/// The data's wavenumbers reach the slice's, and at least this many radians across the domain.
inline constexpr double least_data_radians = 6;
/// A combination of the waves with less than this mean square is not made up to full strength, since it is rough.
inline constexpr double data_damping = 0.01;
/// Doubles that are held for each set of data and each node.
inline constexpr double contour_arrays = 32;
/// An eigenvalue is an integral, and so about this much better than u at a point.
inline constexpr double contour_tolerance_factor = 30;
/// The least noise in a moment, relative to the largest.
inline constexpr double moment_rounding = 1e-13;
/// A direction counts if its weight is this many times the noise.
inline constexpr double least_mode_weight = 3;
/// Modes are kept up to this many half widths from the centre, so that those near a cut have their partners.
inline constexpr double contour_reach = 1.15;
/// A function is a blend, and no mode, if it has both this variance of its place and this faintness.
inline constexpr double blend_variance = 0.1;
inline constexpr double blend_faintness = 1e-3;
/// The weights of a slice's modes differ by less than the inverse of this.
inline constexpr double doubtful_faintness = 0.01;
/// What the filter and the noise do to a value, they do about this many times over to its function.
inline constexpr double function_over_value = 10;
/// Just above rounding.
inline constexpr double span_damping = 1e-12;

}  // namespace sfe::detail::tuning
