// Tuned numbers of heat by shifts. Those without a derivation are empirical, and the property test exercises them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

// Separating the data.
/// Its tolerance is this share of the problem's, since u may be far smaller than the data suggest.
inline constexpr double separation_share = 1e-3;
/// It is tighter still for a forcing that gives less than this part of the u that a uniform one would.
inline constexpr double broad_footprints = 3;
/// New samples may miss by this many times that.
inline constexpr double separation_slack = 10;
/// The series in time aim lower still, which costs little, down to the noise of a formula.
inline constexpr double series_share = 0.1;
inline constexpr double least_series_tolerance = 1e-13;
/// Terms of a series that are this far below its largest are rounding.
inline constexpr double series_rounding = 4 * epsilon;
/// Data that are singular at t = 0 are read from this share of the end.
inline constexpr double first_instant = 1e-30;
/// Sites in the domain, spacings across it on the boundary, and witnesses, to start from.
inline constexpr Index separation_sites = 600;
inline constexpr ByDimension<double> separation_divisions{1, 24, 12};
inline constexpr Index separation_witnesses = 1500;
/// There are more while they are fewer than this for each term, up to this many doublings.
inline constexpr Index sites_per_term = 40;
inline constexpr int finest_separation = 4;
/// Times to start from. A check takes one in each span, up to a limit, and a few more for each term.
inline constexpr Index first_separation_times = 16;
inline constexpr Index most_span_times = 256;
inline constexpr Index times_per_term = 3;
/// Past these, steps are cheaper. A jump that moves never separates.
inline constexpr Index most_terms_in_time = 400;
inline constexpr std::size_t most_switched_terms = 48;
inline constexpr int most_separation_rounds = 12;
inline constexpr Index most_time_series = 2000000;

// Responses.
/// A mode has forgotten what is this many factors of e old, beside what is new. Past the second, exp is 0.
inline constexpr double memory_e_folds = 40;
inline constexpr double vanishing_exponent = 740;
/// Gauss points that the exponential needs, times the root of its factors of e. Below the second it needs none.
inline constexpr double points_per_root_e_fold = 3;
inline constexpr double flat_swing = 1e-4;
/// An output time is moved back by this share of the end, which is far more than a switch is misplaced by.
inline constexpr double switch_clearance = 5e-14;
/// Rates are sampled from and to these multiples of the slowest and the fastest that the times imply, in steps of this
/// ratio, and then in a few long steps.
inline constexpr Range rate_range{0.02, 400};
inline constexpr double rate_step = 1.13;
inline constexpr int sparse_rates = 12;
inline constexpr double sparse_rate_step = 2.5;
/// Outside these, a solution's errors would underflow or its squares overflow.
inline constexpr Range bound_range{1e-270, 1e150};

/// A fit from 0 up remembers this many factors of e more than the tolerance asks, and may forget this share of that.
/// Its responses may be this many times the true ones, as long as it need not be better than the last.
inline constexpr double memory_margin = 6;
inline constexpr double forgotten_share = 0.05;
inline constexpr double most_bound_excess = 1000;
inline constexpr double safe_fit_share = 1e-12;

// Poles.
/// Combinations of the functions below this share of the tolerance are left out.
inline constexpr double compression_share = 0.1;
/// A function has moved when it has changed by this share of the largest.
inline constexpr double busy_share = 0.03;
/// Radians. A pole nearer than this to the rates could hide between two samples.
inline constexpr double least_pole_angle = 0.2;
/// Least squares often beats the barycentric form by this factor, so it is tried from there.
inline constexpr double promising_misfit = 100;
/// Below this misfit, the search ends after this many steps that do not halve it.
inline constexpr double settled_misfit = 1e-9;
inline constexpr int pole_patience = 8;
/// Just above rounding.
inline constexpr double weight_damping = 1e-15;
/// No fit is asked for less than this.
inline constexpr double least_fit_share = 2e-14;
/// Over a pole's distance from the spectrum: how near it may be to a box's, and the radius of a ring in its place.
inline constexpr double least_pole_clearance = 0.02;
inline constexpr double ring_radius = 0.15;

// The search.
/// The lowest eigenvalue is at most about this times (perimeter / measure)^2.
inline constexpr double eigenvalue_guess = 1.5;
/// A decay by this many factors of e is cheaper to meet with more digits than by finding that eigenvalue.
inline constexpr double harmless_decay = 5;
/// It need only be good to about one factor of e over the run. The floor is this many estimates below it.
inline constexpr ByDimension<double> floor_tolerance{1e-4, 1e-4, 1e-3};
inline constexpr double floor_estimates = 3;
/// Times share their shifts and sources within this ratio, up to this many.
inline constexpr double widest_time_ratio = 300;
inline constexpr std::size_t most_times_at_once = 512;
/// Steady data cost nothing to separate again, and narrower runs spare the later times the early ones' dense sources.
inline constexpr double widest_steady_time_ratio = 10.5;
/// A first guess at max |u|, as a share of what the data could give.
inline constexpr double guessed_share = 0.4;
/// Before the end, an error of this share of the largest u meets any tolerance, though no scale is raised past the
/// second.
inline constexpr double faint_error = 1e-12;
inline constexpr double most_faint = 1e-2;
/// If rounding stops the shifts above this estimate, steps may do better.
inline constexpr double stepping_can_reach = 1e-5;
/// One probe in this many gives the size of u. It is odd, so that it takes every kind.
inline constexpr std::size_t scale_probe_stride = 7;
/// The largest spacing of sources, in lengths of the largest shift. On a smooth shape they are regular, and need fewer.
inline constexpr ByDimension<double> shift_lengths_apart{2, 4, 7};
inline constexpr ByDimension<double> cornered_lengths_apart{2, 2.2, 4};
/// Bands allow up to this many times the sources of dense matrices.
inline constexpr double most_bands = 30;
/// Solutions are expanded in batches of about this many doubles.
inline constexpr double expansion_doubles = 2e7;

/// The shifts' solutions are about this many times as large as their sum.
inline constexpr double shift_cancellation = 5;

}  // namespace sfe::detail::tuning
