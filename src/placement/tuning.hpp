// Tuned numbers of where nodes and sources go. An offset is a distance from the boundary, and a ratio is an offset over
// a spacing. Those without a derivation are empirical; the Placement tests and the property test exercise them.
#pragma once

#include <array>
#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// The largest spacing of sources, in units of the operator's own length: about four to a wavelength.
inline constexpr double lengths_apart = 1.5;
/// A refinement aims this many times below its target, for the constant in front of the exponential.
inline constexpr double refinement_margin = 3;

// Nodes with no sources.

/// Greedy thinning at this many spacings leaves about one point for each square of the spacing.
inline constexpr double thinning_radius = 0.82;
/// Candidates for thinning along each spacing. With fewer the result is uneven.
inline constexpr double candidates_per_spacing = 3;
/// Checks around an even node, and before a segment's end, in steps. They are lopsided, so that no symmetry makes the
/// residual vanish at all of them.
inline constexpr std::array even_checks{-0.49, 0.3};
inline constexpr std::array even_end_checks{0.01, 0.45};

/// What suits the first layout along a curve to one kind of problem.
struct CurveStyle {
    /// As a fraction of the domain's size. Data are seldom analytic further out.
    double largest_offset;
    /// Aliasing falls as exp(-2 pi ratio), which gives the ratio for a tolerance. This much more covers the constant.
    double ratio_margin;
    /// How much of the layer's extra length, around a convex stretch, is given sources. They are far off, so need
    /// fewer.
    double stretch_weight;
    /// A cluster's first depth, as a share of the tolerance's, where the gradient blows up and where it does not.
    double singular_depth;
    double corner_depth;
    double cluster_reach;  ///< In the layer's offsets.
    /// A step in log(distance) is this times the outer angle over the factors of e wanted there, as for a trapezoidal
    /// rule on a strip.
    double cluster_step;
};
/// These came from searches for the least time on several polygons and sectors. A steady solve's first layout should
/// just do, since a second costs more than the first.
inline constexpr CurveStyle steady_style{0.25, 0.7, 0.6, 1.1, 0.9, 2.6, 2};
/// A solver that is used many times starts lean, and is refined only where it must be.
inline constexpr CurveStyle ready_style{0.25, 0.7, 0.6, 0.9, 0.75, 3, 2.4};
/// The misses of heat's shifts cancel better when the sources are near, and an eigenfunction is mild at a convex
/// corner.
inline constexpr CurveStyle heat_style{0.17, 1.05, 0.85, 1, 0.88, 1, 2.2};
inline constexpr CurveStyle eigen_style{0.25, 0.8, 0.5, 1, 0.45, 2.6, 2.3};

// The layer of sources along a curve.

/// Refinement may raise the ratio by this, which keeps the fit's conditioning within what its damping allows.
inline constexpr double refined_ratio_allowance = 2;
/// Sources thinned to meet a budget keep this ratio, below which each shows as a bump on the boundary.
inline constexpr double least_curve_ratio = 1.5;
/// A closed curve is at least this many offsets long, so that a small hole's sources stay in it.
inline constexpr double least_offsets_around = 10;
/// The least offset, as a fraction of the curve's length. It bounds the work at a cusp.
inline constexpr double least_curve_offset = 1e-7;
/// An offset may take this share of the largest outside ball that touches the boundary. The solution's continuation is
/// singular at about half of a valley's radius.
inline constexpr double curve_ball_share = 0.36;
/// In a channel the walls continue past each other, so the layers may nearly meet. It is one if the ball can roll this
/// many radii each way, with this share of it still clear.
inline constexpr double channel_ball_share = 0.85;
inline constexpr double channel_roll = 2;
inline constexpr double channel_clearance = 0.7;
/// A hole with this share of a circle's area for its perimeter is one: its solution continues nearly to its centre.
/// With the second share it is round enough to have images as a circle does.
inline constexpr double bore_roundness = 0.9995;
inline constexpr double feature_roundness = 0.8;
/// The layer is as fine as if its offset were this share of the distance to an image. A feature has one where the sine
/// of its angle below the tangent is at least the second of these.
inline constexpr double image_share = 0.6;
inline constexpr double facing_feature = 0.3;
/// The sine of the angle below which a bump is too flat to limit that ball.
inline constexpr double flat_bump = 0.15;
/// The ball counts as empty if this much of its radius is, and gets there in a few steps, or this many at a cusp.
inline constexpr double ball_leniency = 0.97;
inline constexpr int most_ball_steps = 30;
/// How fast the spacing and the offset may change along the curve. Faster grading costs digits: the sources act as a
/// quadrature rule, which wants even steps.
inline constexpr double curve_spacing_slope = 0.1;
inline constexpr double curve_offset_slope = 0.45;
/// Knots of the size function to start from, the most spacings between two, and the most for each source allowed.
inline constexpr int first_knots = 24;
inline constexpr double widest_knot_gap = 1.4;
inline constexpr Index knots_per_source = 3;
/// Passes of diffusion, which spread a kink of the grading over about four sources.
inline constexpr int smoothing_passes = 6;
/// The chord that gives the layer's normal reaches at most this part of the way round, so that it has a direction.
inline constexpr double least_chords_around = 8;
/// The layer is followed in steps of at most this many spacings, halved at most this often at a corner.
inline constexpr double longest_layer_step = 1.5;
inline constexpr int most_layer_halvings = 8;
/// A source that comes within this share of its offset of another part of the boundary is dropped.
inline constexpr double curve_source_clearance = 0.55;
/// Over budget, spacings grow by the least of these at a time, and give up at the most.
inline constexpr Range curve_coarsening{1.15, 1e4};

// Clusters of sources at corners. A depth is the factors of e by which one cuts its singularity's error.

/// Radians. Sharper corners get their clusters at once, if there are few; the rest when the residual asks.
inline constexpr double sharp_turn = 0.35;
inline constexpr int most_eager_corners = 40;
/// Radians. A cusp's outer angle is taken as this, and a corner that turns in by more than this has a cluster's help.
inline constexpr double thinnest_wedge = 0.02;
inline constexpr double re_entrant_turn = 0.1;
/// A cluster may reach this many of the layer's offsets, so that the two overlap, and this many of its corner's edges.
inline constexpr double cluster_overlap = 3;
inline constexpr double cluster_neighbourhoods = 3;
/// It may pass the largest offset by this factor, since its rays are not normal to the boundary.
inline constexpr double cluster_overreach = 2.2;
/// Beside a re-entrant corner, the layer's offset is at least this share of the wedge's width at the cluster's reach.
inline constexpr double cluster_handover = 0.25;
/// How many corners along the curve, each way, can hand over like that.
inline constexpr int corners_in_view = 8;
/// A ray is tried from this part of the shortest length about, growing by this factor, while it keeps this share of the
/// clearance that it would have in a plain wedge.
inline constexpr double first_ray_divisor = 64;
inline constexpr double ray_growth = 1.4;
inline constexpr double ray_clearance = 0.6;
/// The side that a ray's end is on can be told past this fraction of the domain's size. Only a sign is wanted, so the
/// search for the boundary stops at this fraction of the ray.
inline constexpr double shortest_tested_ray = 1e-10;
inline constexpr double side_test_reach = 1e-3;
/// The longest step in log(distance).
inline constexpr double longest_cluster_step = 1.3;
/// Factors of e wanted at the tip. A shallower cluster is left out.
inline constexpr double tip_e_folds = 2;
/// The innermost source is this many times the distance at which data can be trusted, which leaves room for nodes.
inline constexpr double innermost_source = 8;
/// Nodes start at this share of the innermost source's distance, and are this much denser, so the fit cannot swing.
inline constexpr double innermost_node = 0.2;
inline constexpr double cluster_nodes_per_source = 2.5;
/// A safe share of a ray's distance from the boundary, for the least radius of the tables.
inline constexpr double cluster_clearance = 0.3;
/// A segment's first and last checks are this fraction of the way from its ends to its nodes.
inline constexpr double end_check = 1e-3;

/// Where the forcing has a finer grid of its own, checks are at most this many of its cells apart.
inline constexpr double zone_cells_between_checks = 6;

// Refinement along a curve.

/// Above this residual only the worst places are refined: those within a factor and a power of the worst.
inline constexpr double strained_residual = 1e-4;
inline constexpr double strain_drop = 10;
inline constexpr double strain_power = 1.4;
/// A corner can be blamed once the spacing is below this many of its edges, and for this share of each at most.
inline constexpr double visible_corner = 1.5;
inline constexpr double largest_corner_zone = 0.3;
/// Refinement starts at these shares of the target, since a place that only just passes will fail next time.
inline constexpr double corner_trigger = 0.5;
inline constexpr double layer_trigger = 0.4;
/// Least squares smears this share of a residual over this many knots. Those of corners are sharper, and spread
/// further.
struct Smear {
    double share;
    Index knots;
};
inline constexpr Smear layer_smear{0.5, 4};
inline constexpr Smear corner_smear{0.15, 16};
/// Knots on each side that are refined with one, since a lone finer knot would be graded away.
inline constexpr Index refined_neighbours = 3;
/// A cluster deepens by what its residual lacks and a margin, at most by this much at once, to at least this depth.
inline constexpr double deepening_margin = 1.5;
inline constexpr double most_deepening = 10;
inline constexpr double least_cluster_depth = 2.5;
/// A round that did not pay moves toward a tighter tolerance's layout, so that a loose one cannot stop where that would
/// go on: by this many factors of e, up to those of 1e-10.
inline constexpr double stalled_e_folds = 2.5;
inline constexpr double most_stalled_e_folds = 23;
/// A spacing is divided by a little more than is predicted: by enough to show a change, and not so much that a poor
/// prediction is dear.
inline constexpr double curve_refinement_margin = 1.1;
inline constexpr Range curve_refinement{1.25, 2.8};

// Sources around a surface.

/// Points across a solid's half diagonal in the cloud from which its curvature is judged.
inline constexpr double cloud_divisions = 12;
/// As `curve_ball_share` and `flat_bump`. Sources are dearer on a surface, so they stand further off.
inline constexpr double surface_ball_share = 0.55;
inline constexpr double flat_surface_bump = 0.05;
/// The largest offset, as a fraction of the half diagonal.
inline constexpr double largest_surface_offset = 0.45;
/// The ratio of the first, cheap layout, and how far refinement may pass the one that aliasing asks for.
inline constexpr double surface_first_ratio = 2.4;
inline constexpr double surface_ratio_margin = 2.2;
/// One offset throughout keeps the sources regular, which is worth shrinking the largest to this share.
inline constexpr double uniform_offset_share = 0.3;
/// A local demand for less than this share of the usual size is worth heeding.
inline constexpr double noticeable_demand = 0.9;
/// How fast the spacing and the offset may grow away from one.
inline constexpr double surface_spacing_slope = 0.15;
inline constexpr double surface_offset_slope = 0.5;
/// Local refinement is limited so that the candidates, which are uniform, stay affordable. So are the new demands of a
/// round, since every candidate consults each.
inline constexpr double deepest_refinement = 5;
inline constexpr std::size_t most_new_demands = 300;
/// An evenly spread residual peaks at about this many times its upper quartile.
inline constexpr double peak_over_quartile = 6;
/// As `curve_refinement` and `curve_coarsening`, but gentler, since the count goes as the square.
inline constexpr Range surface_refinement{1.15, 1.7};
inline constexpr Range surface_coarsening{1.1, 100};
/// Candidates along a source's spacing: enough for nodes and checks too.
inline constexpr double candidates_per_source = 4.5;
/// Nodes and checks along a source's spacing. Scattered nodes need more than regular ones, and more for rough data.
inline constexpr double regular_node_density = 1.35;
inline constexpr double regular_check_density = 1.17;
inline constexpr double scattered_node_density = 1.45;
inline constexpr double rough_node_density = 1.8;
/// Around an edge, sources are thinned this share of the way out, which gives the fan there a few of its own.
inline constexpr double edge_fan = 0.25;
/// Scattered sources that help regular ones stand at this share of their offset, so that none coincide.
inline constexpr double second_layer_offset = 0.85;
/// A source within the most of these shares of its offset of the domain is dropped. Distances are rough in 3D, so only
/// the least is promised.
inline constexpr Range surface_source_clearance{0.25, 0.3};
/// A rule for the sources' field needs this many points along an offset, but no more than this many along a spacing.
inline constexpr double rule_points_per_offset = 4;
inline constexpr double rule_points_per_source = 2.5;

}  // namespace sfe::detail::tuning
