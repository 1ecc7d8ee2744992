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
                                           .qr_footprint = 2,
                                           .dense_advantage = 6};

/// Threads in a block: eight warps, several of which fit on a multiprocessor.
inline constexpr unsigned block_size = 256;
/// With fewer rows than this a block is one row wide, since a taller one would have idle warps.
inline constexpr Index fewest_rows_for_tall_blocks = 8;
/// Bytes, as advised for Hopper. With its own workspace cuBLAS never allocates.
inline constexpr Index blas_workspace = Index{32} << 20U;
/// A reduction's scratch grows with the count only until the device is full of blocks, which this many do.
inline constexpr Index saturating_reduction = Index{1} << 30U;

}  // namespace sfe::detail::tuning
