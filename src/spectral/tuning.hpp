// Tuned numbers of grids, their transforms and their inverses.
#pragma once

#include <array>
#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// FFTW and cuFFT are fastest for sizes made of these primes, and lose little to one factor of the next.
inline constexpr std::array<Index, 3> fast_primes{2, 3, 5};
inline constexpr Index fast_prime_once = 7;
/// A caller's grid with more points is surely a mistake.
inline constexpr double most_grid_points = 4e9;
/// Grids of doubles in one solver: its workspaces, spectra and symbols, and on the oversampled grid its values, their
/// spectrum and the solution's copy on the host.
inline constexpr double plain_arrays = 10;
inline constexpr double oversampled_arrays = 3;
/// Points within this fraction of the domain's size of the boundary count as outside: data need not be defined there.
inline constexpr double mask_depth = 1e-11;

/// Oversampling that gives 1e-13 for any spectrum; the cheaper one that does so for a spectrum that decays, as every
/// solution's does; and the least, at which values still come out to 2e-13, but gradients only to 1e-9.
inline constexpr double wide_oversampling = 2;
inline constexpr double narrow_oversampling = 1.5;
inline constexpr double least_oversampling = 1.25;
/// The kernel is that of Barnett, Magland and af Klinteberg. This share gives their 2.30 per point at ratio 2.
inline constexpr double nufft_steepness_share = 0.976;
/// Gauss points for its transform, which reach rounding at its width of 16.
inline constexpr int nufft_transform_nodes = 40;

/// Dividing by a symbol this far below the first mode's would cost three digits.
inline constexpr double null_symbol = 1e-3;
/// Listing more of a box's modes would take seconds, for a problem that could not then be solved.
inline constexpr double most_box_modes = 2e8;

// Batches of right-hand sides.
/// On the host one holds about this many doubles. Past the largest, products gain nothing.
inline constexpr Index batch_doubles = Index{1} << 22;
inline constexpr Index largest_batch = 16;
/// A whole batch needs a workspace for each of its grids. It may take this share of the memory limit, which leaves the
/// rest to the matrices.
inline constexpr double batch_memory_share = 0.2;

}  // namespace sfe::detail::tuning
