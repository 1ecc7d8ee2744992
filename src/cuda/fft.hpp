// Transforms by cuFFT.
#pragma once

#include "cuda/queue.hpp"

namespace sfe::detail::gpu {

std::unique_ptr<Transform> plan(Queue& queue, Axes<Index> shape);

}  // namespace sfe::detail::gpu
