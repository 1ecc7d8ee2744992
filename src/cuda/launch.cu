// Runs each kernel with one thread for each element. Consecutive threads take consecutive columns,
// which are consecutive in memory.
#include <cuda_runtime.h>

#include <algorithm>

#include "cuda/parts.hpp"

namespace sfe::detail::gpu {
namespace {

constexpr unsigned block_size = tuning::block_size;
constexpr unsigned warp_size = 32;
constexpr Index most_blocks_in_y = 65535;
constexpr Index most_blocks_in_x = 2147483647;

// Rows go on the grid's x axis, which is the long one. Threads loop over what lies past the limits.
template <class Body>
__global__ void __launch_bounds__(block_size, 1) run(const Body body, Index rows, Index columns) {
    const Index row_step = static_cast<Index>(gridDim.x) * blockDim.y;
    const Index column_step = static_cast<Index>(gridDim.y) * blockDim.x;
    for (Index row = static_cast<Index>(blockIdx.x) * blockDim.y + threadIdx.y; row < rows; row += row_step) {
        for (Index column = static_cast<Index>(blockIdx.y) * blockDim.x + threadIdx.x; column < columns;
             column += column_step) {
            if constexpr (LaneKernel<Body>) {
                body.template run<1>(row, column);
            } else {
                body(row, column);
            }
        }
    }
}

template <class Body>
void enqueue(const Body& body, Index rows, Index columns, cudaStream_t stream) {
    // One warp across wastes least on rows such as a half spectrum's, which are just past a power of two.
    unsigned width = rows < tuning::fewest_rows_for_tall_blocks ? block_size : warp_size;
    while (width > 1 && width / 2 >= columns) width /= 2;
    const unsigned height = block_size / width;
    cudaLaunchConfig_t configuration{};
    configuration.blockDim = dim3(width, height);
    configuration.gridDim = dim3(static_cast<unsigned>(std::min((rows + height - 1) / height, most_blocks_in_x)),
                                 static_cast<unsigned>(std::min((columns + width - 1) / width, most_blocks_in_y)));
    configuration.stream = stream;
    check(cudaLaunchKernelEx(&configuration, run<Body>, body, rows, columns), "launch a kernel");
}

}  // namespace

cudaError_t probe_kernels() {
    cudaFuncAttributes attributes{};
    return cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(&run<Fill>));
}

void launch(const Kernel& kernel, Index rows, Index columns, cudaStream_t stream) {
    if (rows > 0 && columns > 0) std::visit([&](const auto& body) { enqueue(body, rows, columns, stream); }, kernel);
}

}  // namespace sfe::detail::gpu
