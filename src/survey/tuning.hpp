// Tuned numbers of the search for narrow features. Widths are fractions of the domain's size, or of the last time.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// A tame cell wider than this needs no witness: the coarsest grid has a few points across it.
inline constexpr double coarsest_witness = 1.0 / 8;
/// Cells stop halving here, a few hundred roundings of their coordinates.
inline constexpr double finest_cell = 1e-13;
/// Witnesses spread over a cell that is long, so that some fall in a domain that fills little of it.
inline constexpr Index long_cell_witnesses = 16;
/// A table needs one place in the domain, which this many trials find unless it fills very little of its box.
inline constexpr Index table_place_trials = 10000;
/// A wild part is dropped when it could move u by no more than this share of the tolerance.
inline constexpr double negligible_effect = 1e-3;
/// A halving is a good one if it leaves one half with less than this share of the wild part.
inline constexpr double calming_share = 0.25;
/// A switch's cell may end at this width, over which a smooth background bends by a millionth. Its outer samples are
/// this far from its middle, and so off its ends, where a test such as t > 0 has a value of its own.
inline constexpr double switch_cell = 1.0 / 1024;
inline constexpr double switch_reach = 0.45;
/// The most open cells that are wild for one reason, and in all. More separate features than that could not be
/// resolved.
inline constexpr Index most_alike_cells = 2048;
inline constexpr Index most_open_cells = 16384;

/// Samples of a callable along each axis of space, and along time.
inline constexpr ByDimension<double> scan_points{4096, 1000, 200};
inline constexpr double scan_times = 1000;
/// The first are taken at this many times, and the second at this many places along each axis.
inline constexpr double sparse_times = 3;
inline constexpr ByDimension<double> sparse_points{64, 32, 10};
/// A scan that would take longer than this, by the time of a trial of at least this many samples, is made coarser.
inline constexpr double scan_seconds = 3;
inline constexpr Index least_timed_samples = 256;
/// A sample stands out if its sixth difference is this many times the upper quartile, and is above the noise of a
/// computed value, relative to the largest.
inline constexpr double surprise_factor = 16;
inline constexpr double least_surprise = 1e-11;
/// Samples that give that quartile, and the most witnesses that one scan gives.
inline constexpr std::size_t usual_surprise_samples = 4096;
inline constexpr std::size_t most_scan_witnesses = 20000;

/// A corner's tip is told by samples this many spacings away, whose second difference is its height to within this
/// share.
inline constexpr double corner_reach = 3;
inline constexpr double corner_match = 0.3;

}  // namespace sfe::detail::tuning
