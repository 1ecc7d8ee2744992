// Tuned numbers of the choice of a resolution. Those without a derivation are empirical, and the property test
// exercises them.
#pragma once

#include "support/points.hpp"

namespace sfe::detail::tuning {

// Reports.

/// An estimate from here up vouches for no digit: the largest double below 1.
inline constexpr double no_digit = 1 - epsilon / 2;
/// No estimate is below this many roundings of the coordinates.
inline constexpr double least_estimate = 8;
/// What stands for an infinite estimate, which JSON cannot hold.
inline constexpr double infinite_estimate = 1e300;

// Stalls.

/// Attempts running that may fail to pay, since one alone may be bad luck.
inline constexpr double usual_patience = 2;
/// Until the error is below this, a flat one means only that nothing is resolved yet, and counts as part of a miss.
inline constexpr double first_digit = 0.03;
inline constexpr double unresolved_miss = 0.4;

// The NUFFT.

/// Slopes magnify its error by the number of points, to this much each, with wide and with narrow oversampling.
inline constexpr double wide_slope_error = 1e-15;
inline constexpr double narrow_slope_error = 1e-14;
/// So narrow oversampling serves conditions on slopes down to the first of these tolerances. The least oversampling
/// gives gradients that match the second.
inline constexpr double narrow_slope_tolerance = 1e-9;
inline constexpr double least_oversampling_tolerance = 1e-8;

// Probes. There are enough that the largest difference is within a small factor, and few enough to cost little.

inline constexpr Index scattered_probes = 800;
inline constexpr std::size_t edge_probes = 700;
inline constexpr std::size_t most_inward_probes = 1200;
inline constexpr Index witness_probes = 1000;
/// However small a subdomain is, it has this share of them.
inline constexpr double least_probe_share = 0.04;
/// Spacings across the domain of the boundary rule that they are taken from.
inline constexpr ByDimension<double> probe_divisions{8, 64, 8};
/// Their depths are 3, 9 and 27 of this part of the domain's size, which spans a cell of any usual grid.
inline constexpr double probe_depth_divisor = 1200;
/// Radians. A corner that turns this much, or is singular, has probes at these halvings of the domain's size.
inline constexpr double probed_turn = 0.5;
inline constexpr int first_probe_octave = 4;
inline constexpr int last_probe_octave = 12;
/// Spacings across the domain of a rule that only finds the size of the boundary data.
inline constexpr double data_survey = 16;

// Boxes. Margins are in cells.

/// A given box may miss the domain's bounds by this fraction of its size, and must leave this much room.
inline constexpr double box_leniency = 1e-9;
inline constexpr double least_box_room = 1e-3;
/// No side of a large grid is shorter than this, with its margins.
inline constexpr double thinnest_side = 32;
/// Each cell of margin gains a continuation about one factor of e. In 3D the strip's cells are too dear for that.
inline constexpr double window_margin = 1.15;
inline constexpr ByDimension<double> strip_margin{1.15, 1.15, 0.6};
inline constexpr double least_margin = 6;
/// Time steps take the strip's error undamped. Measured on a square, it is (3.6 / margin)^6.5.
inline constexpr double stepping_margin = 3.6;
inline constexpr double stepping_margin_order = 6.5;
inline constexpr double most_stepping_margin = 50;
/// Margins that would fit across the box. The least leaves the domain over half of it; the most leaves room for
/// sources.
inline constexpr double least_margins_across = 4.5;
inline constexpr ByDimension<double> most_margins_across{5, 9, 9};
/// The paper's modes need a wide region of their own, about as in its examples.
inline constexpr double fourier_margins_across = 6;

// Grids.

/// Limits on a side, which keep one solve to seconds. The paper's matrix is dense, so its grids are smaller.
inline constexpr ByDimension<Index> most_source_points{1 << 17, 2048, 192};
inline constexpr ByDimension<Index> most_fourier_points{1 << 15, 1024, 64};
/// A first grid has a strip's width of cells through the domain, about seven to a wavelength, and room for margins.
inline constexpr ByDimension<double> cells_in_thickness{8, 8, 5};
inline constexpr double radians_in_cell = 0.9;
inline constexpr double box_over_domain = 1.5;
inline constexpr ByDimension<double> least_starting_points{48, 48, 28};
/// A grid this much finer than the first gives this error on smooth data, which then falls at about this order.
inline constexpr ByDimension<double> usual_over_starting{2, 2, 1.4};
inline constexpr double usual_grid_error = 1e-6;
inline constexpr double strip_order = 7;
/// Five points to a wavelength keep a wave well inside the band that the sources' split needs.
inline constexpr double points_per_radian = 0.8;
/// A companion differs enough to have another error, and costs half as much in 2D. A tiny grid's is finer instead.
inline constexpr double coarser_companion = 0.7;
inline constexpr double finer_companion = 1.4;
inline constexpr Index tiny_grid = 16;
/// A side grows by enough to show a change, and not so much that a poor prediction is dear.
inline constexpr Range grid_growth{1.3, 2.0};
/// A last step of less than this part of the side would show too little change to judge by.
inline constexpr Index least_growth_divisor = 5;

// The search for sources.

/// Doubles over the square of their count: a matrix of 2.5 and its triangle, and more while the best so far is kept.
inline constexpr double source_footprint = 3.5 * 2.5;
/// A few complex matrices cost as much as one real one if they have this share of its sources.
inline constexpr double complex_source_share = 0.4;
/// In the time of the largest dense matrix, a hierarchy fits this many times its sources. An outline of many pieces is
/// expected to take longer, and each adds this much: some 200 sources.
inline constexpr double plane_source_factor = 8;
inline constexpr double segment_source_factor = 0.035;
/// However little memory there is, a layout needs a few.
inline constexpr Index least_source_budget = 16;
/// A source must be nearer its own side of the domain than the next image, or it has to serve both.
inline constexpr double offset_share_of_gap = 0.36;
/// Aiming this many times past the target costs a few per cent more sources, where missing it costs a whole round.
inline constexpr double source_overshoot = 4;
/// Corners' first clusters tend to just miss their aim, so a ready solver's aim this many times lower.
inline constexpr double corner_head_start = 10;
/// A ready solver's tolerance is cut by the factor that its error lacks, within these.
inline constexpr Range source_tightening{0.01, 0.3};
/// A round must cut the residual by this factor to pay. The rounds are several times what hard shapes take.
inline constexpr double source_gain = 1.6;
inline constexpr int most_source_rounds = 24;
/// In 2D features come into view one scale at a time, and the largest residual waits for the last of them. A first
/// residual below the second of these has none to wait for.
inline constexpr double scale_by_scale_patience = 4;
inline constexpr double all_scales_seen = 1e-9;

/// A residual below this share of the solution's parts is rounding or damping, which a second solve removes.
inline constexpr double polished_residual = 1e-11;

/// The trial wave has at least this phase across the domain, and a direction and an offset that match no symmetry.
inline constexpr double least_trial_radians = 5;
inline constexpr ByDimension<Point> trial_direction{{1}, {0.8, 0.55}, {0.8, 0.55, 0.4}};
inline constexpr double trial_phase = 0.7;
/// Its grid has at least this many points a side, which keeps the sources' local fields narrow.
inline constexpr ByDimension<double> least_trial_points{64, 64, 32};
/// Solves that give a fed-back solution its corners' shape, and rounds of sources on that, which seldom converge.
inline constexpr int feedback_passes = 3;
inline constexpr int feedback_rounds = 4;

}  // namespace sfe::detail::tuning
