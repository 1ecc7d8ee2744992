// Tuned numbers of a surface's patches. Those without a derivation are empirical; the Edges tests exercise them.
#pragma once

#include <array>

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

// Edges of a surface of patches. Angles are in radians.
/// A greater bend is an edge. The facets of a file's curved faces bend by less, and below the second it is rounding.
inline constexpr double edge_bend = 0.5;
inline constexpr double slight_bend = 1e-3;
/// Squares make a power of the distance smooth if it is within this of a half.
inline constexpr double nearly_a_root = 0.03;
/// Ends of edges that are this near along a side are one.
inline constexpr double closest_cuts = 1e-5;
/// Normals around an apex that differ by this much make it a tip.
inline constexpr double tip_bend = 0.02;
/// Patches that come within this share of the size meet. It is above what fits and a file's rounding leave.
inline constexpr double widest_patch_gap = 4e-6;
/// A side is looked across at these places, which match no symmetry.
inline constexpr std::array side_samples{-0.47, 0.53};
/// A condition is asked for within this range, so that rounding cannot give it to the next face.
inline constexpr Range beside_side{-1 + 2e-5, 1 - 2e-5};
/// Data jump if they change by this share of their largest. A lesser jump is left to refinement.
inline constexpr double least_data_jump = 2e-3;
/// An estimate holds from this share of the domain's thickness away from the edges. Nearer, errors may grow as the
/// inverse square of the distance, but by no more than the inverse of these, for each sharpness. At a
/// jump it is the fourth power.
inline constexpr double edge_zone_share = 0.1;
inline constexpr std::array edge_relevance{1.0, 0.1, 3e-3, 1e-4, 1e-3, 0.0};
/// A curved edge is followed by chords that turn by this much.
inline constexpr double chord_turn = 0.1;

// Cutting patches for the data.
/// Samples across the domain, and their range along a patch.
inline constexpr double jump_survey = 64;
inline constexpr Range jump_samples{4, 48};
/// They take a step between samples to about rounding. Jumps within the second are on one line.
inline constexpr int jump_halvings = 44;
inline constexpr double same_jump = 1e-9;
/// Enough for a row of a dozen pads.
inline constexpr int most_jump_cuts = 32;
/// A patch is halved until this many points along it follow the data, at the point that is nearest to each look within
/// this share of its sides. The last brings it to a thousandth of its width.
inline constexpr int look_nodes = 12;
inline constexpr double look_reach = 0.02;
inline constexpr int most_look_halvings = 20;

// Orders of patches. The first guesses are fitted to boxes, cylinders and prisms.
/// Tolerances beyond this range are planned for as its ends, and left to refinement.
inline constexpr Range planned_tolerance{1e-8, 1e-2};
/// Patches follow the shape to this share of the tolerance times its thickness, within a range of its size.
inline constexpr double patch_precision_share = 0.01;
inline constexpr Range patch_precision{1e-12, 2e-7};
/// For each digit past the second figure, on a side that is as long as the domain is thick, with an edge at both ends.
inline constexpr double orders_per_digit = 2.9;
inline constexpr double free_digits = 0.2;
/// The share of that with no edge, and what is added if both are singular.
inline constexpr double ungraded_order_share = 0.6;
inline constexpr double singular_order_share = 0.4;
/// They go as the first power of a longer side, which must follow the layer along an edge, and as the second of a
/// shorter.
inline constexpr double long_patch_power = 0.3;
inline constexpr double short_patch_power = 0.4;
/// A boundary layer counts as a thickness of this many times its own.
inline constexpr double decays_in_patch = 12;
/// For each digit and each radian that a side turns, and for each radian of a wave along it.
inline constexpr double orders_per_turn = 0.6;
inline constexpr double orders_per_radian = 0.4;
/// Two leave a companion one. A patch's work goes as the fourth power of its order, so above the second it is cut, and
/// its parts start from the third.
inline constexpr int least_patch_order = 2;
inline constexpr int most_patch_order = 30;
inline constexpr int order_after_cut = 21;
/// The part beside an edge is this share of the patch.
inline constexpr double edge_part_share = 0.2;
/// No polynomial follows the flux beside a jump, so it is left to a strip of at most this share of the zone's radius,
/// and of this order at first. The strip's tails count by the third.
inline constexpr double jump_strip_share = 0.2;
inline constexpr double jump_strip_order = 7;
inline constexpr double jump_tail_share = 1e-3;
/// A companion has one order less for each this many.
inline constexpr int orders_for_each_dropped = 7;
/// The least orders at which grading pays: by squares at a blunt edge and at a slight one, and by cubes.
inline constexpr int order_for_squares = 4;
inline constexpr int order_for_slight_edges = 7;
inline constexpr int order_for_cubes = 6;
/// Tails fall by e for about this many orders at first, and later as this power of the order.
inline constexpr double orders_per_e_fold = 0.4;
inline constexpr double convergence_power = 10;
/// Even at the least order, more would have millions of unknowns.
inline constexpr Index most_patches = 400000;
/// Newton's method on a grading takes four or five steps. After one this small it is exact to rounding.
inline constexpr int most_grading_steps = 12;
inline constexpr double last_grading_step = 1e-8;

}  // namespace sfe::detail::tuning
