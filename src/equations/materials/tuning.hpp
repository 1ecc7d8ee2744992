// Tuned numbers of the searches of composite problems. Those without a derivation are empirical, and the property test
// exercises them.
#pragma once

#include "support/basics.hpp"

namespace sfe::detail::tuning {

// Results.

/// Points a side of the grid on which a result is given, which shows a region of a fiftieth of the domain.
inline constexpr ByDimension<Index> result_points{512, 256, 64};
/// u is judged from this fraction of a body's size away from a point source.
inline constexpr double pole_clearance = 0.01;
/// Points at which a continuation is compared with the function whose integral it gives.
inline constexpr Index integral_checks = 2000;

// Refinement.

/// An attempt must cut the error by this factor to pay.
inline constexpr double coupled_gain = 1.5;
/// An error below this share of another may be that one's effect.
inline constexpr double cause_share = 0.2;
/// Grids that are iterated on are dear, and may take what the other parts leave of this share of the tolerance.
inline constexpr double iterated_grid_share = 0.7;
/// An iteration is tried on this many grids before it is said not to converge.
inline constexpr int most_failed_grids = 2;
/// A body's first mode has about this over the square of its thickness as its eigenvalue.
inline constexpr double first_mode = 5;

// Grids that are iterated on.

/// A first grid resolves this share of the inverse thickness of a flow's boundary layers, and of those of a step.
inline constexpr double layer_wavenumber = 1;
inline constexpr double step_layer_wavenumber = 1;
/// A small body's first grid has at least this share of the usual points.
inline constexpr double least_grid_share = 0.55;
/// On a line a fine grid costs nothing.
inline constexpr ByDimension<double> least_iterated_points{256, 0, 0};
/// A first grid that is past the limits shrinks, down to this share.
inline constexpr double least_first_fineness = 0.05;
/// Inside points in all, which keep a solve to about a minute. A formula that jumps gets this share of them, since more
/// would gain it little.
inline constexpr ByDimension<double> most_iterated_points{2e5, 5e5, 3e5};
inline constexpr double rough_point_share = 0.15;
/// Points a side up to which the strip has the near kernel. Past these its error stops falling, at about 1e-8,
/// and steps take that error undamped.
inline constexpr ByDimension<Index> most_points_for_near_strip{0, 170, 0};
/// Grids of doubles that a body holds beside a solver's.
inline constexpr double iterated_arrays = 20;
/// The most cells between the sources of a first layout.
inline constexpr ByDimension<double> iterated_source_cells{3, 3, 4};
/// The order at which the grid's error is taken to fall: until three grids have shown it, and at most. The strip's own
/// is about seven. The estimate is then this many times what that order gives.
inline constexpr double first_credited_order = 4;
inline constexpr double highest_credited_order = 6;
inline constexpr double order_margin = 1.5;
/// A side grows by this much more than is predicted: by enough to show a change, and not so much that a poor prediction
/// is dear.
inline constexpr double growth_margin = 1.1;
inline constexpr Range iterated_growth{1.3, 1.9};
/// The share of the tolerance that an iteration may leave, since a near resonance would magnify it.
inline constexpr double iteration_share = 0.01;
/// The response to noise is wanted only to within this share.
inline constexpr double noise_iteration_error = 0.3;

// Eigenvalues.

/// Pairs that are followed beyond those that are wanted, with a quarter of those. They need only this residual, at
/// which none that lies among the wanted ones could still be hidden.
inline constexpr Index spare_modes = 2;
inline constexpr double spare_residual = 1e-2;
/// The basis starts again from its best two blocks when it has this many.
inline constexpr Index basis_blocks = 6;
/// Solves that smooth the noise that it starts from.
inline constexpr int smoothing_solves = 1;
/// A combination of unit vectors whose squared length is below this is rounding.
inline constexpr double dependent_direction = 1e-13;
/// The iteration ends after this many steps that do not halve its residual: the fewer once that is small.
inline constexpr Range basis_patience{6, 30};
/// The residual that it aims for, as a share of the tolerance.
inline constexpr double mode_residual_share = 0.3;
/// A residual swings about zero, and moves an eigenvalue by less than this share of its largest value.
inline constexpr double residual_to_eigenvalue = 0.2;

// Heat.

/// When u is below this share of what its data could give, the lowest eigenvalue is worth finding.
inline constexpr double decayed_share = 1e-4;
/// Times share a run of steps within this ratio, so that the first is well past the start.
inline constexpr double widest_stepped_time_ratio = 4.5;
/// All of a run's iterations may leave this share of the tolerance.
inline constexpr double stepped_iteration_share = 0.1;
/// A leg between two switches has at least this share of a run's steps.
inline constexpr double least_leg_share = 0.05;
/// The error is a share of the change from fewer steps. At fourth order that is a tenth, but only from this many steps
/// after a start.
inline constexpr Range fewer_steps_share{0.16, 1.8};
inline constexpr double settling_steps = 8;
/// The count of steps grows within these, up to this many times before a finer grid is first tried.
inline constexpr Range coupled_step_growth{1.3, 4};
inline constexpr int most_first_step_rounds = 3;
/// An iterated step takes as long for each inside point as this many points of a plain one.
inline constexpr double iterated_step_cost = 40;
/// The doubles of a function, for each inside point.
inline constexpr double expansion_over_inside = 12;

}  // namespace sfe::detail::tuning
