// Tuned numbers of the host back end.
#pragma once

#include "backend/executor.hpp"
#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// A processor is best with its work in cache, so panels are narrow and batches small. Its QR works in place.
inline constexpr BackendTraits host_traits{.kind = Backend::host,
                                           .host_memory = true,
                                           .immediate = true,
                                           .panel_width = 64,
                                           .batch_lines = 8,
                                           .batch_points = 1 << 17,
                                           .whole_batches = false,
                                           .slow_substitution = false,
                                           .qr_footprint = 1,
                                           .dense_advantage = 1};

/// Reflectors in a block of the QR. Wide blocks make better products, but their panels cost more, which only a matrix
/// of many columns repays.
inline constexpr Index small_qr_block = 48;
inline constexpr Index large_qr_block = 128;
inline constexpr Index large_qr_columns = 1200;
/// A complex QR has LAPACK's own panels, which are slow. So its blocks are this part of the columns, within a range.
inline constexpr double complex_qr_blocks = 16;
inline constexpr Range complex_qr_block{8, 48};
/// A hierarchy's blocks have panels this narrow, up to this many columns.
inline constexpr Index narrow_qr_block = 16;
inline constexpr Index large_block_columns = 300;
/// A pivoted QR looks at what is left after this many columns.
inline constexpr Index pivoted_qr_block = 12;
/// With this many random combinations past a rank, the chance of missing a direction is negligible.
inline constexpr Index spare_combinations = 10;
/// Panels this narrow go to LAPACK, since products of fewer columns gain nothing.
inline constexpr Index unblocked_qr_width = 4;

/// Below this many cheap elements of a kernel, waking a second thread costs more than it saves.
inline constexpr Index parallel_threshold = 1 << 16;
/// Cheap elements in one thread's task: enough to hide its scheduling.
inline constexpr Index task_size = 1 << 13;

/// Roughly how many cheap elements one element of a kernel costs. It decides only how work is shared among threads.
template <class Body>
inline constexpr Index cost = LaneKernel<Body> ? 16 : 1;
template <>
inline constexpr Index cost<SourceMatrix> = 16;
template <>
inline constexpr Index cost<ApplyRuns> = 64;
template <>
inline constexpr Index cost<ResolveSpectra> = 16;
template <int Dimension>
inline constexpr Index cost<LaplaceMatrix<Dimension>> = 4;
template <>
inline constexpr Index cost<BuildStencils> = 8;
template <>
inline constexpr Index cost<ModeMatrix> = 8;
template <>
inline constexpr Index cost<BuildRuns> = 64;
template <>
inline constexpr Index cost<SumRuns> = 4096;
template <>
inline constexpr Index cost<AxisSpectrum> = 4;
template <>
inline constexpr Index cost<LineDepths> = 512;
template <>
inline constexpr Index cost<FlagStrip> = 8;
template <>
inline constexpr Index cost<WendlandKernel> = 16;
template <>
inline constexpr Index cost<PatchLines> = 512;
template <>
inline constexpr Index cost<PatchMoments> = 256;
template <>
inline constexpr Index cost<NodeSums> = 1024;

/// Below this many points a transform is over before a second thread could help.
inline constexpr Index parallel_fft_points = 8000;
/// An FFT's columns are copied out this many at a time: two cache lines from each row.
inline constexpr Index fft_tile = 8;
/// Up to this length FFTW has one straight routine for a column, or two, and copying gains nothing.
inline constexpr Index longest_strided_fft = 128;
/// How many rows ahead that copy asks for, to hide the latency of a long stride.
inline constexpr Index fft_prefetch_rows = 8;

}  // namespace sfe::detail::tuning
