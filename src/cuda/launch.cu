// Runs each kernel with one thread for each element. Consecutive threads take consecutive columns,
// which are consecutive in memory. A team's kernel has a block for each row.
#include <cuda_runtime.h>

#include <algorithm>

#include "cuda/launch.hpp"
#include "cuda/scope.hpp"

// A kernel that needs more registers than it is allowed spills, which fails a build with warnings as errors.
#if defined(__CUDACC__) && defined(__maxnreg__)
#define SFE_REGISTERS(count) __maxnreg__(count)
#else
#define SFE_REGISTERS(count) __launch_bounds__(block_size)
#endif

namespace sfe::detail::gpu {
namespace {

constexpr unsigned warp_size = 32;
constexpr Index most_blocks_in_y = 65535;

// A pointwise kernel is bound by memory, and hides its latency by many threads: with this many registers, five blocks
// fit on a multiprocessor. Kernels whose threads each sum over a stencil or over images may have all that a thread
// can.
constexpr int pointwise_registers = 48;
constexpr int all_registers = 255;
template <class Body>
constexpr int most_registers =
    one_of<Body, Interpolate, SumRuns, SourceMatrix, ShiftedMatrix, BuildRuns, FlagStrip, WendlandKernel, PlanRules,
           NodeMatrix, LiftUnknowns, ApplyCouplings, Products, EvaluateFormula, TurnHessenberg, SolveHessenberg,
           FactorMixes, InvertAtPoints, ReactionRates>
        ? all_registers
        : pointwise_registers;
// Threads in a block: eight warps, several of which fit on a multiprocessor.
constexpr unsigned block_size = 256;

#ifdef __CUDACC__
/// The threads of a block. The stand-in has a team of its own, which checks how it is used.
struct Team {
    using Lanes = double;
    static constexpr bool alone = false;

    /// Each kernel has an instance of this, so that its shared memory is its own and not the module's.
    template <bool FromList, class Body>
    __device__ __forceinline__ static void run(const Body& body, Index block) {
        __shared__ typename Body::Shared shared;
        body.run(Team{}, block, shared);
    }

    template <class Work>
    SFE_KERNEL void each(int rows, int columns, const Work& work) const {
#ifdef __CUDA_ARCH__
        __syncthreads();
        SFE_ROLLED_LOOP
        for (unsigned element = threadIdx.x; element < static_cast<unsigned>(rows * columns); element += blockDim.x)
            work(static_cast<int>(element / columns), static_cast<int>(element % columns));
        __syncthreads();
#endif
    }
    template <class Work>
    SFE_KERNEL void each_lanes(int rows, int columns, const Work& work) const {
        each(rows, columns, work);
    }
    SFE_KERNEL Tile stage(Tile tile, int rows, int columns, double* room) const {
        each(rows, columns, [&](int row, int column) { room[row * columns + column] = tile(row, column); });
        return {room, columns};
    }
};
#else
using standin::Team;
#endif

template <class Body>
__device__ __forceinline__ void run_element(const Body& body, Index row, Index column) {
    if constexpr (LaneKernel<Body>) {
        body.template run<1>(row, column);
    } else {
        body(row, column);
    }
}

template <class Body>
__global__ void __launch_bounds__(Body::threads, 1) run_teams(Body body) {
    Team::run<false>(body, blockIdx.x);
}

// In a list, each entry has a place on the grid's x axis, and its elements or blocks are spread along y.
template <class Body>
__global__ void __launch_bounds__(Body::threads, 1) run_listed_teams(const Listed<Body>* list) {
    const Listed<Body> own = list[blockIdx.x];
    SFE_ROLLED_LOOP
    for (Index block = blockIdx.y; block < own.extent.rows; block += gridDim.y) Team::run<true>(own.body, block);
}

template <class Body>
__global__ void __launch_bounds__(block_size, 1) run_listed(const Listed<Body>* list) {
    const auto columns = static_cast<unsigned>(list[blockIdx.x].extent.columns);
    const auto count = static_cast<unsigned>(list[blockIdx.x].extent.rows) * columns;
    const unsigned first = blockIdx.y * blockDim.x + threadIdx.x;
    if (first >= count) return;
    const Body body = list[blockIdx.x].body;
    SFE_ROLLED_LOOP
    for (unsigned element = first; element < count; element += gridDim.y * blockDim.x)
        run_element(body, element / columns, element % columns);
}

// Rows and then layers go on the grid's x axis, which is long enough for any. Threads loop over the columns that lie
// past the limit of y.
template <class Body>
__global__ void SFE_REGISTERS(most_registers<Body>) run(Body body, Index rows, Index columns, unsigned across) {
    unsigned block = blockIdx.x;
    if constexpr (LayeredKernel<Body>) {
        body.move_to(block / across);
        block %= across;
    }
    const Index row = static_cast<Index>(block) * blockDim.y + threadIdx.y;
    if (row >= rows) return;
    const unsigned step = gridDim.y * blockDim.x;
    SFE_ROLLED_LOOP
    for (Index column = blockIdx.y * blockDim.x + threadIdx.x; column < columns; column += step)
        run_element(body, row, column);
}

Index blocks_for(Index count, unsigned side) { return (count + side - 1) / side; }

dim3 block_shape(Extent extent) {
    // With fewer rows than this a block is one row wide, since a taller one would have idle warps.
    constexpr Index fewest_rows_for_tall_blocks = 8;
    // One warp across wastes least on rows such as a half spectrum's, which are just past a power of two.
    unsigned width = extent.rows < fewest_rows_for_tall_blocks ? block_size : warp_size;
    while (width > 1 && width / 2 >= extent.columns) width /= 2;
    unsigned height = block_size / width;
    // About one for each multiprocessor of a large GPU.
    constexpr Index enough_blocks = 128;
    // A few long threads should be spread over the device.
    while (height > 1 && width * height > warp_size &&
           blocks_for(extent.rows, height) * blocks_for(extent.columns, width) * extent.layers < enough_blocks)
        height /= 2;
    return {width, height};
}

template <class... Parameters, class... Arguments>
void start(void (*kernel)(Parameters...), Index across, Index down, dim3 block, cudaStream_t stream,
           const Arguments&... arguments) {
    cudaLaunchConfig_t configuration{};
    configuration.blockDim = block;
    configuration.gridDim =
        dim3(static_cast<unsigned>(across), static_cast<unsigned>(std::min(down, most_blocks_in_y)));
    configuration.stream = stream;
    check_launch(cudaLaunchKernelEx(&configuration, kernel, arguments...), "launch a kernel");
}

template <class Body>
void enqueue(const Body& body, Extent extent, cudaStream_t stream) {
    if (extent.rows <= 0 || extent.columns <= 0 || extent.layers <= 0) return;
    if constexpr (TeamKernel<Body>) {
        start(run_teams<Body>, extent.rows, 1, Body::threads, stream, body);
    } else {
        const dim3 block = block_shape(extent);
        const auto across = static_cast<unsigned>(blocks_for(extent.rows, block.y));
        start(run<Body>, across * extent.layers, blocks_for(extent.columns, block.x), block, stream, body, extent.rows,
              extent.columns, across);
    }
}

template <class Body>
void enqueue_list(const void* list, Index count, Index most, cudaStream_t stream) {
    const auto* entries = static_cast<const Listed<Body>*>(list);
    if constexpr (TeamKernel<Body>) {
        start(run_listed_teams<Body>, count, most, Body::threads, stream, entries);
    } else {
        // Twice the blocks that the largest GPU holds at once. More would only find that their entries are small.
        constexpr Index plenty = 2048;
        start(run_listed<Body>, count, std::min(blocks_for(most, block_size), plenty / count + 1), block_size, stream,
              entries);
    }
}

constexpr auto launcher_of = []<class Body>(const Body& /*body*/) -> ListLauncher {
    if constexpr (ListedKernel<Body>) return enqueue_list<Body>;
    return nullptr;
};

}  // namespace

cudaError_t probe_kernels() {
    cudaFuncAttributes attributes{};
    return cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(&run<Fill>));
}

ListLauncher list_launcher(const Kernel& kernel) { return std::visit(launcher_of, kernel); }
ListLauncher list_launcher(const DenseKernel& kernel) { return std::visit(launcher_of, kernel); }

void launch(const Kernel& kernel, Extent extent, cudaStream_t stream) {
    std::visit([&](const auto& body) { enqueue(body, extent, stream); }, kernel);
}

void launch(const DenseKernel& kernel, Extent extent, cudaStream_t stream) {
    std::visit([&](const auto& body) { enqueue(body, extent, stream); }, kernel);
}

}  // namespace sfe::detail::gpu
