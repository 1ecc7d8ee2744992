// Tuned numbers of what a problem may ask for, and what it gets by default.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Default tolerances. Steady problems in 1D and 2D gain digits cheaply; the rest pay for each.
inline constexpr double cheap_tolerance = 1e-8;
inline constexpr double dear_tolerance = 1e-6;
/// A file with more facets than this has curved faces, which they follow to about the second.
inline constexpr Index few_facets = 100;
inline constexpr double faceted_tolerance = 1e-3;
/// Sizes are chosen for a tolerance within these. Doubles give no more, and the asymptotic rules hold for no less.
inline constexpr Range working_tolerance{1e-14, 1e-2};
/// The share of a back end's memory that a solve may take by default, which leaves room for the user's own data.
inline constexpr double default_memory_share = 0.8;

/// A smaller grid has no room for margins.
inline constexpr Index fewest_grid_points = 8;
/// Higher derivatives of grid data are all rounding.
inline constexpr int highest_regularity = 16;
/// More is surely a mistake.
inline constexpr int most_threads = 4096;

// Limits on time. A caller who names a memory limit has asked for whatever fits in it, which lifts them.

/// The factor by which that raises the limit on a grid's side.
inline constexpr Index lifted_grid_factor = 4;
/// The factorisation's time grows as the cube of the count; this many sources take about ten seconds on two cores.
inline constexpr Index usual_most_sources = 6000;
/// A real solve with this many unknowns on a surface takes about a minute on one core. A complex one may have half.
inline constexpr double usual_most_surface_unknowns = 80000;
/// Points a side of a 3D grid with a strip continuation. Its matrix is dense, and past this it takes minutes.
inline constexpr double usual_most_solid_strip_points = 100;
/// Points of all the patches that resolve a forcing locally; this many take several seconds.
inline constexpr ByDimension<double> usual_most_patch_points{1e7, 1.5e7, 2.5e7};
/// Grid points times steps; this many take a minute or two on two cores.
inline constexpr double usual_most_point_steps = 1e9;

/// The least work for which `auto` takes a GPU. They follow the model in docs/gpu.md, with a margin for the time that
/// CUDA takes to start.
inline constexpr double least_gpu_points = 1 << 22;
inline constexpr double least_repeated_gpu_points = 1 << 16;
inline constexpr double least_gpu_operations = 5e10;

/// Each region has solvers of its own, and the rows that tie their levels together grow as the square of their count.
inline constexpr std::size_t most_regions = 2000;

}  // namespace sfe::detail::tuning
