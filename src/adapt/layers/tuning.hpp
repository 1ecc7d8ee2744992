// Tuned numbers of the refinement of layers. They are empirical, and the Edges tests exercise them.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Integrals are true to this share of the tolerance, within the first range, and then within the second.
inline constexpr double surface_accuracy_share = 0.02;
inline constexpr Range surface_tolerance{1e-10, 1e-3};
inline constexpr Range surface_accuracy{1e-12, 1e-4};
/// Layers may be twice as large as u before they need finer ones.
inline constexpr double cancellation_share = 0.5;
/// A companion's are this many times rougher. After a round that gains less than the second, they are the third times
/// finer.
inline constexpr double companion_roughness = 4;
inline constexpr double paying_round = 2;
inline constexpr double accuracy_tightening = 5;
/// A solution's error is taken as this share of its difference from the companion, whose error is three to ten times
/// its own.
inline constexpr double share_of_change = 0.3;
/// A round must gain this factor, and aims this many times below its target.
inline constexpr double surface_gain = 1.4;
inline constexpr double surface_overshoot = 2;
/// It grows by this factor at least, but does not aim to gain more than the second. Tails say too little of what lies
/// further.
inline constexpr double least_surface_growth = 1.3;
inline constexpr double most_round_gain = 300;
/// The near field, the groups' factors and GMRES's basis.
inline constexpr double bytes_for_surface_unknown = 30000;
/// Probes on or near the surface: at least this many, and one for each so many unknowns. They are drawn from this many
/// times a patch's sides.
inline constexpr Index surface_probes = 400;
inline constexpr Index unknowns_for_each_probe = 12;
inline constexpr double probe_overhang = 1.04;
/// Their depths run from this share of the radius of the edges' zone to all of it.
inline constexpr double least_probe_depth = 0.03;
/// One in this many of a job's own probes joins them. It is odd, so that it takes every kind.
inline constexpr std::size_t inner_probe_stride = 9;
/// A patch within that zone counts by this share of its width over the radius.
inline constexpr double least_patch_relevance = 0.2;

}  // namespace sfe::detail::tuning
