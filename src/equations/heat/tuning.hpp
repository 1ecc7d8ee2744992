// Tuned numbers of time stepping. Those without a derivation are empirical, and the Stability tests hold them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

// One run.

/// Grids of doubles beside the solver's: four levels of u, the start's five samples, the data, and the strip's symbols.

inline constexpr double stepper_arrays = 16;
/// Least squared thickness of a step's boundary layer, in cells^2. A thinner layer falls between grid points, and the
/// next step does not feel the condition.
inline constexpr double least_layer_with_flux = 0.3;
inline constexpr double least_layer_dirichlet = 0.12;
/// The spacing of sources, in cells or in layers, whichever is more. On a surface they are dearer, and fewer were found
/// to be stable.
inline constexpr ByDimension<double> step_source_cells{1, 1, 1.3};
inline constexpr ByDimension<double> step_source_layers{1.3, 1.3, 2.1};
/// For this many cells the continuation follows the solution closely, so a step with a thinner layer has little left to
/// correct. Its sources may then be looser by this power of the ratio, within a range, and up to a loosest.
inline constexpr double faithful_cells = 4;
inline constexpr double step_leniency_order = 5;
inline constexpr Range step_leniency{1, 1e4};
inline constexpr ByDimension<double> loosest_step_sources{0.01, 0.01, 0.1};

/// A look at max |u| costs a pass over the grid, and a check waits for a GPU. An instability takes more steps to show.
inline constexpr Index steps_between_looks = 16;
inline constexpr Index steps_between_checks = 32;
/// At a corner of 30 degrees, a Robin condition of the wrong sign drives growth this many times as fast as at a wall.
inline constexpr double corner_growth = 16;
/// Keeps the bound on growth a finite double.
inline constexpr double largest_growth_exponent = 600;
/// The most that the run that judges snapshots adds to the first one's memory, as a share of it.
inline constexpr double shadow_memory = 0.8;

// Switches.
/// They are sought at this many places, by fits of this relative precision with at most this many spans. The size of
/// the data is taken from the witnesses and this many more times.
inline constexpr Index switch_places = 32;
inline constexpr double switch_precision = 1e-12;
inline constexpr Index most_switch_spans = 200000;
inline constexpr int switch_scale_samples = 16;
/// A break is a switch if, this share of the terrain to the side, it is within this share of the time.
inline constexpr double switch_sidestep = 1e-3;
inline constexpr double same_switch = 1e-9;
/// Data are read this share of the time and the step away from a switch, which is far more than one is misplaced by.
inline constexpr double switch_margin = 2e-12;
/// A switch within this share of a step of the step's end counts as on it.
inline constexpr double switch_snap = 1e-7;
/// A stretch between two switches is read at about this many times, however short it is.
inline constexpr double samples_between_switches = 8;
/// A restart costs about fifty steps. A run makes this many, and one more for every few steps, or else none.
inline constexpr double free_restarts = 200;
inline constexpr double steps_per_restart = 5;
/// A stepper looks for switches up to twice its time and this many steps more.
inline constexpr double steps_looked_ahead = 256;

// The search.

/// More snapshots would not fit a disk, or a report.
inline constexpr double most_snapshots = 1e6;
/// More steps could not finish.
inline constexpr double most_steps = 1e9;
/// An end that is a whole number of steps but for rounding gets no extra one.
inline constexpr double step_rounding = 1e-12;
/// With fewer steps, a coarser run would be mostly its start.
inline constexpr Index fewest_chosen_steps = 16;
/// The first grid is this much finer than a steady problem's, for its wider margins.
inline constexpr double heat_over_starting = 1.4;
/// A 3D run takes many solves on its grid, so the limit on its side is halved.
inline constexpr ByDimension<Index> heat_grid_divisor{1, 1, 2};
/// The order that is expected in space, and the factor by which a refinement must pay.
inline constexpr double heat_order = 6;
inline constexpr double heat_gain = 1.3;
/// Steps grow by enough to show a change, and not so much that a poor prediction is dear.
inline constexpr Range step_growth{1.3, 4};
/// A nonlinear run that blows up gets the most of that, up to this often.
inline constexpr int most_stiff_retries = 6;

/// The run that judges the step takes this fraction of the steps. The two then share few times, and so few accidents.
inline constexpr Index fewer_steps_numerator = 5;
inline constexpr Index fewer_steps_denominator = 9;
/// At fourth order their difference is 9.5 times our error, and is taken as less. Data that are rough in time converge
/// slower than the last of these orders, and erratically.
inline constexpr double fourth_order_change = 5;
inline constexpr double low_order_change = 1.5;
inline constexpr double slow_step_order = 2.5;
/// A step's error below this share of the tolerance is not measured again.
inline constexpr double settled_step_error = 0.2;
/// The coarser grid cannot measure it if that grid has no digit, or unless it is this many times the grid's error.
inline constexpr double useless_grid_error = 0.1;
inline constexpr double step_clear_of_grid = 10;

/// Steps and sources are refined when their error is this share of the worst. The grid is refined far sooner, since its
/// error hides in the other two.
inline constexpr double dear_part_share = 0.5;
inline constexpr double grid_part_share = 0.02;
/// Nothing is refined below this share of an error that the given grid or step fixes.
inline constexpr double share_of_fixed = 0.3;
/// Sources aimed this far below the tolerance are not what limits the residual.
inline constexpr double spent_sources = 1e-3;

// The initial values as a solution.
/// Slopes come from differences of this share of the domain's size, which balances their error against rounding.
inline constexpr double difference_step = 2e-5;
/// The flux comes from a rule of this many spacings across the domain, and one twice as fine.
inline constexpr ByDimension<double> initial_flux_divisions{1, 64, 32};

}  // namespace sfe::detail::tuning
