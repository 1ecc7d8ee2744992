// Tuned numbers of plane curves.
#pragma once

#include <array>
#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Terms in the series of a curved piece and of its speed, and Gauss points for its area. It matches the piecewise fit.
inline constexpr int curve_terms = 20;
/// Terms of the speed below this, relative to its mean, are rounding.
inline constexpr double speed_rounding = 1e-15;
/// A series describes the speed if its tail is below this, a few hundred roundings.
inline constexpr double even_pace = 1e-13;
/// How often a piece may be halved to that end. Where the speed vanishes no depth would do.
inline constexpr int pacing_depth = 10;
/// Below these speeds, relative to the length, a velocity has no direction, and a ratio of speeds no digits.
inline constexpr double least_tangent_speed = 1e-9;
inline constexpr double least_stretch_speed = 1e-6;
/// The tangent is then read this fraction further into the piece.
inline constexpr double tangent_retreat = 1e-6;
/// Newton's method on a curve takes about five steps. This many allow for halving all the way.
inline constexpr int most_newton_steps = 60;
/// Points of a curved piece for its rough bounds, which only set scales.
inline constexpr int bounds_samples = 32;

// Fitting a parametric curve. Places are fractions of its parameter's range.

/// Points for a first idea of its size.
inline constexpr int curve_survey = 33;
/// A curve no larger than this many times its rounding is a point.
inline constexpr double point_like = 8;
/// The tolerances to try in turn, in roundings: a plain formula's, and those of ones that cancel.
inline constexpr std::array curve_noise_factors{4.0, 1e2, 1e4};
/// Enough for a few hundred corners, each of which takes tens of spans.
inline constexpr Index most_curve_spans = 4000;
/// Staying this clear of an inner corner keeps it out of the fits on both sides.
inline constexpr double corner_clearance = 1e-11;
/// Around a corner the fit leaves crumbs, whose directions are noise. They are shorter than this many roundings, or
/// this fraction of the size.
inline constexpr double crumb_noises = 64;
inline constexpr double crumb_length = 1e-10;
/// Samples in the search for cusps, enough that the velocity turns back at most once between two.
inline constexpr Index cusp_samples_per_span = 8;
inline constexpr Index least_cusp_samples = 32;
/// A cusp is located to rounding. It is new if no break is within the width of one, and real if the speed there,
/// relative to the size, is at the level of the fit's error.
inline constexpr double cusp_precision = 1e-15;
inline constexpr double same_cusp = 1e-5;
inline constexpr double cusp_speed = 1e-8;

// Cutting curves into nearly straight arcs.

/// Radians that an arc may turn. Its chord then strays from it by about a hundredth of its length.
inline constexpr double arc_turn = 0.1;
/// A curved piece starts as this many arcs, so that three tangents of each cannot miss a wiggle of its series.
inline constexpr int least_arcs = 8;
/// How often one may be halved. At a cusp no depth would do.
inline constexpr int arc_depth = 12;
/// A unit tangent's component below this has no trustworthy sign.
inline constexpr double tangent_noise = 1e-9;
/// A parabola through three tangents is taken to reach zero if it comes within this share of its own bend.
inline constexpr double dip_margin = 0.1;
/// Halvings that bring an arc down to a few hundred roundings of its piece.
inline constexpr int most_halvings = 40;
/// A crossing is found to this much of the parameter, some tens of roundings.
inline constexpr double crossing_precision = 1e-14;
/// Each projection on the tangent gains a digit or more on a nearly straight arc.
inline constexpr int projection_steps = 6;
/// An arc's distance from its chord is read off centre, where an inflection shows too, and raised to cover its peak.
inline constexpr Range bulge_places{0.3, 0.7};
inline constexpr double bulge_margin = 1.5;
/// The most arcs that the crumbs around one corner can make.
inline constexpr Index most_tiny_arcs = 200;

// Joining and cutting shapes.

/// Curves this near, as a fraction of the size and in roundings of their coordinates, meet. It is far above the error
/// of a fitted curve, and closing such a gap changes no answer at the default tolerance.
inline constexpr double overlay_gap = 1e-10;
inline constexpr double overlay_roundings = 8;
/// A vertex cuts all edges within this many gaps, which takes in those of the meetings that it stands for.
inline constexpr double vertex_reach = 4;
/// Two nearly straight arcs are compared in this many steps, and this fraction past their ends, so that a crossing
/// just at an end is not lost between two pairs.
inline constexpr int meeting_steps = 4;
inline constexpr double meeting_margin = 1e-3;
/// Radians. Parts of one edge that turn less than this where they join are one edge again.
inline constexpr double smooth_joint = 1e-7;
/// Far more than could be solved, and few enough to be refused in seconds.
inline constexpr std::size_t most_meetings = 1000000;

// Tracing a contour. Lengths are fractions of the level set's size.

/// Grid lines across it in the search for contours. One smaller than a cell may be missed.
inline constexpr double contour_survey = 256;
/// A seed this near to a traced contour is on it.
inline constexpr double same_contour = 1e-6;
/// A step starts at what suits a circle, grows slowly after a success, and is halved after a failure. One that has to
/// be shorter than the least has met a corner.
inline constexpr double first_contour_step = 1.0 / 16;
inline constexpr double contour_step_growth = 1.4;
inline constexpr Range contour_step{1e-6, 1.0 / 8};
/// Past this the contour is not closing.
inline constexpr std::size_t most_contour_pieces = 20000;
/// The next point is sought this many steps to each side of the tangent, and the piece this many chords to each side
/// of its chord. Wider searches could find another branch.
inline constexpr double contour_cone = 0.3;
inline constexpr double contour_bulge = 0.25;
/// The contour closes when its start is within this many steps, so that no sliver is left, and nearly dead ahead.
inline constexpr double closing_reach = 1.5;
inline constexpr double closing_alignment = 0.9;
/// A piece is resolved when this many of its last terms are at the noise of its zeros.
inline constexpr int contour_tail_terms = 3;
inline constexpr double contour_noise = 30 * epsilon;

/// Chains leave a vertex in the order of their chords over this share of the shortest edge there. Unlike tangents,
/// those tell curves that touch apart.
inline constexpr double leaving_chord = 1e-3;

}  // namespace sfe::detail::tuning
