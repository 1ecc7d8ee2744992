// Tuned numbers of layers on a surface. Those without a derivation are empirical, and the Layers tests exercise them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

// Nodes.
/// The longest Gauss rule, for a patch, a panel or a box of proxies.
inline constexpr int most_axis_nodes = 40;
/// A patch has this many more nodes than unknowns along each axis.
inline constexpr int spare_nodes = 2;
/// The skin is this many times as deep as a point may be outside and still count as on the surface.
inline constexpr double skin_tolerances = 1.5;
/// Within the skin, a Dirichlet patch wins if it is no more than this share of that further off.
inline constexpr double fixed_side_favour = 1e-3;
/// A node's kernel is capped within a squared distance of this share of its area, so that taking it off again loses few
/// digits.
inline constexpr double closest_to_node = 1e-6;

// The screened kernel.
/// It is dropped this many factors of e past the accuracy, and is 0 to rounding after the second.
inline constexpr double spare_decay = 2;
inline constexpr double vanished_decay = 42;
/// Its series is exact to rounding up to this argument.
inline constexpr double series_radius = 0.2;
/// cosh(kappa x) may grow by this many factors of e before a constant serves better.
inline constexpr double most_potential_growth = 2;

/// Any harmonic part is a valid one, so this need only keep its fit from being singular.
inline constexpr double harmonic_part_damping = 1e-8;

// Near rules.
/// Points along an ellipse's upper half, at which its image is measured.
inline constexpr int ellipse_samples = 16;
/// A patch's own nodes serve a target if the kernel needs no more than this share of them, less the second.
inline constexpr double kernel_share = 0.9;
inline constexpr double density_points = 0.6;
/// More for each radian that the patch turns, and that the kernel's phase does along it.
inline constexpr double points_per_turn = 0.6;
inline constexpr double points_per_wave_radian = 0.3;
/// A panel has the kernel's points and this share of the polynomials', or theirs and the second share of the kernel's.
inline constexpr double smooth_density_share = 0.5;
inline constexpr double rough_kernel_share = 0.5;
/// A short panel needs this many times the points for the polynomials that its share of their zeros suggests.
inline constexpr double short_panel_excess = 1.5;
/// A derivative's kernel is this many factors of e harder.
inline constexpr double slope_e_folds = 2;
/// Radians. A cover of a face has no sharper lines, but the floor bounds the work if one slips through.
inline constexpr double least_ray_angle = 0.1;
/// A line of a patch may be this share of its longest.
inline constexpr double least_stretch_share = 0.5;
/// The first panel is this many of the target's heights long, and each is this many times the last. The count of points
/// is flat around both.
inline constexpr double first_panel_heights = 2;
inline constexpr double panel_growth = 4;
/// For a target on the patch, panels stop this many factors of e above the accuracy, and in any case at the second.
inline constexpr double dropped_e_folds = 2;
inline constexpr double shortest_rule_panel = 1e-11;
/// From this height, in the patch's lengths, one panel is best.
inline constexpr double most_graded_height = 0.45;
/// A batch of rules and their sums takes this part of the back end's batch, which on the host stays in cache.
inline constexpr Index rule_batch_divisor = 2;
/// Blocks wait for each other in waves of this many for each thread.
inline constexpr Index tasks_for_each_thread = 8;
inline constexpr Index targets_in_leaf = 16;

// Proxies.
/// With fewer targets or nodes, the direct sum is faster.
inline constexpr Index least_points_for_proxies = 3000;
inline constexpr Index points_in_leaf = 48;
/// They stand in from this many of their box's half sides away.
inline constexpr double proxy_separation = 1.5;
/// Their errors are about this many factors of e below the bound, which only the nearest pairs come close to. The worst
/// target may then be off by up to five times the accuracy, which the share of the tolerance allows for.
inline constexpr double proxy_credit = 4;
/// Along an axis, for each radian of the kernel's phase.
inline constexpr double proxies_per_radian = 0.3;
/// A box is at least this share of its length thick.
inline constexpr double thinnest_proxy_box = 0.02;

// Solving.
/// A Robin condition is nearly a Dirichlet one if its own length is this many times less than a patch's.
inline constexpr double strong_robin = 10;
/// One factorisation beats GMRES up to the least of these for one real side. More sides raise it, by their root.
inline constexpr Range whole_group_unknowns{1800, 6000};
/// Otherwise groups have up to this many unknowns. Larger ones save few steps, and each step must read their factors.
inline constexpr double group_unknowns = 900;
/// A group's rows are found this many at a time, to bound the memory.
inline constexpr Index group_rows_at_once = 256;
/// The share of the memory limit that one group may take, and that a kept near field may.
inline constexpr double group_memory_share = 0.25;
/// That field is kept if it is below this many bytes for each side to come.
inline constexpr double most_kept_near_bytes = 1e8;
/// GMRES aims at this share of the accuracy, since in a thin solid the sides dwarf u. It takes some tens of steps.
inline constexpr double surface_iteration_share = 0.02;
inline constexpr Index most_surface_steps = 400;
/// Its sums get rougher by this factor at a time, up to the second, while they add no more than the third share of the
/// accuracy.
inline constexpr double roughening_step = 12;
inline constexpr double roughest_sum = 1e-3;
inline constexpr double rough_sum_share = 0.01;

}  // namespace sfe::detail::tuning
