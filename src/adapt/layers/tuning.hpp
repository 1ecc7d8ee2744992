// Tuned numbers of the refinement of layers. They are empirical, and the Edges tests exercise them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Integrals are true to this share of the tolerance, within the first range, and then within the second.
inline constexpr double surface_accuracy_share = 0.1;
inline constexpr Range surface_tolerance{1e-10, 1e-3};
inline constexpr Range surface_accuracy{1e-12, 1e-4};
/// The parts that cancel are smooth, and their integrals better than planned, so only this share of their size counts.
inline constexpr double cancellation_share = 0.1;
/// A companion's are this many times rougher, and each round's are this many times finer.
inline constexpr double companion_roughness = 3;
inline constexpr double accuracy_tightening = 2;
/// A solution's error is taken as this share of its difference from the companion, whose error is three to ten times its own.
inline constexpr double share_of_change = 0.3;
/// A round must gain this factor, and aims this many times below its target.
inline constexpr double surface_gain = 1.4;
inline constexpr double surface_overshoot = 2;
/// The near field, the groups' factors and GMRES's basis.
inline constexpr double bytes_for_surface_unknown = 30000;
/// Probes on or near the surface: in all, and at least on each patch. They are drawn from this many times a patch's sides.
inline constexpr Index surface_probes = 400;
inline constexpr Index probes_on_patch = 1;
inline constexpr double probe_overhang = 1.04;
/// Their depths run from this share of the radius of the edges' zone to all of it.
inline constexpr double least_probe_depth = 0.03;
/// One in this many of a job's own probes joins them. It is odd, so that it takes every kind.
inline constexpr std::size_t inner_probe_stride = 9;
/// A patch within that zone counts by this share of its width over the radius.
inline constexpr double least_patch_relevance = 0.2;

}  // namespace sfe::detail::tuning
