// Tuned numbers of the CUDA back end. They follow NVIDIA's advice; none has been measured on a GPU.
#pragma once

#include "backend/executor.hpp"

namespace sfe::detail::tuning {

/// Every panel costs launches, and a GPU needs much work at once to be busy, so panels are wide and batches large.
/// Its QR copies the matrix into a stack. Dense products some forty times as fast as the host's serve six times the
/// sources.
inline constexpr BackendTraits cuda_traits{.kind = Backend::cuda,
                                           .host_memory = false,
                                           .immediate = false,
                                           .panel_width = 1024,
                                           .batch_lines = 128,
                                           .batch_points = 1 << 22,
                                           .whole_batches = true,
                                           .slow_substitution = true,
                                           .qr_footprint = 2,
                                           .dense_advantage = 6};

// Kernels.
/// Threads in a block: eight warps, several of which fit on a multiprocessor.
inline constexpr unsigned block_size = 256;
/// With fewer rows than this a block is one row wide, since a taller one would have idle warps.
inline constexpr Index fewest_rows_for_tall_blocks = 8;
/// About one for each multiprocessor of a large GPU.
inline constexpr Index enough_blocks = 128;
/// A pointwise kernel is bound by memory, and hides its latency by many threads: with this many registers, five blocks
/// fit on a multiprocessor. Kernels whose threads each sum over a stencil or over images may have all that a thread
/// can.
inline constexpr int pointwise_registers = 48;
inline constexpr int all_registers = 255;
template <class Body>
inline constexpr int most_registers = one_of<Body, Interpolate, SumRuns, SourceMatrix, ShiftedMatrix, BuildRuns,
                                             FlagStrip, WendlandKernel, PatchLines, PatchMoments, NodeSums>
                                          ? all_registers
                                          : pointwise_registers;
/// A reduction's scratch grows with the count only until the device is full of blocks, which this many do.
inline constexpr Index saturating_reduction = Index{1} << 30U;

// What is kept.
/// The share of a device's memory that the pool may hold on to when it is idle.
inline constexpr double kept_memory_share = 0.25;
/// A solve, one within it, and a few threads' worth. Each holds the next two.
inline constexpr std::size_t most_idle_kits = 4;
/// Bytes, as advised for Hopper.
inline constexpr std::size_t blas_workspace = std::size_t{32} << 20U;
/// Pinned bytes. A larger copy takes a millisecond or more, beside which a wait is nothing.
inline constexpr std::size_t staging_bytes = std::size_t{32} << 20U;
/// A refinement takes about four plans for each of its grids.
inline constexpr std::size_t most_kept_plans = 64;

// Batched calls.
/// More layers than fill any device go in several calls.
inline constexpr Index layers_in_call = 4096;
/// Reflectors in a panel of a QR. In a batch one block factors each panel, so they are narrow; a lone one has the
/// device.
inline constexpr Index batched_qr_panel = 32;
inline constexpr Index lone_qr_panel = 256;

}  // namespace sfe::detail::tuning
