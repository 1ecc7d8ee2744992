// Tuned numbers of solids that are made of patches.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

// Covering a flat face. Angles are in radians.
/// The cost of a patch's rules grows as the inverse of the angle between its lines. Below the first, a triangle is
/// refined. Two are joined only above the second, or the third if they are thin.
inline constexpr double least_cell_angle = 0.5;
inline constexpr double least_pair_angle = 0.7;
inline constexpr double least_strip_angle = 1.0;
/// Ruppert's refinement ends for any bound below 0.36, and a lower one leaves fewer triangles.
inline constexpr double thinnest_triangle = 0.26;
/// A vertex must see an arc's chord under an angle that is this many times further from flat than the arc's own points.
inline constexpr double arc_clearance = 1.5;
/// A new vertex stays out of this share of the circle on an edge. Below 1, so that a disc can have its centre.
inline constexpr double crowded_circle = 0.9;
/// A side's direction at its end is that of this share of it.
inline constexpr double tangent_step = 1e-3;
/// Each round can halve the triangles, so this many span all the scales that the lattice can tell apart.
inline constexpr int most_cover_rounds = 40;
/// A lid with more vertices would have more unknowns than can be solved for.
inline constexpr Index most_lid_vertices = 40000;
/// A facet's triangles stay as they are if better ones would need this many times their vertices.
inline constexpr Index most_facet_growth = 6;

/// A point within a millionth of the size counts as on the surface, so a solid must be well thicker than that share.
inline constexpr double thinnest_solid = 1e-5;

// Sweeps.
/// An edge is cut at a joint of its pieces only if that is at least this share of the way from either end.
inline constexpr double least_joint_share = 0.02;
/// Places at which the tangent is read, to tell how far a stretch of an edge turns.
inline constexpr int turn_samples = 16;
/// A profile may stray this share of its size across the axis, and an edge as near lies on it.
inline constexpr double on_axis = 1e-9;

// Rules and nearest points.
/// They use patches that are true to this share of the solid's size.
inline constexpr double own_patch_precision = 1e-10;
/// Patches in a leaf of their tree.
inline constexpr Index patches_in_leaf = 2;

// Meshes of triangles. Lengths are shares of the size.
/// A solve on this many would need more memory than a workstation has, unless most lie in flat faces.
inline constexpr Index most_triangles = 500000;
/// A file's numbers have six or seven digits. Vertices this near are one if the surface is otherwise open, and those
/// this near to a plane or a line are on it.
inline constexpr double file_precision = 1e-6;
/// A triangle that is thinner than this has no area.
inline constexpr double thinnest_facet = 1e-12;
/// Neighbours whose normals are within this many radians of opposite lie on each other.
inline constexpr double folded_angle = 1e-6;
/// A sliver may lie in a plane with its normal far off, but not this many radians.
inline constexpr double most_facet_tilt = 0.05;

}  // namespace sfe::detail::tuning
