// The stand-in catches each misuse that would fail on hardware.
#include <cublas_v2.h>
#include <cufft.h>
#include <cusolverDn.h>

#include <atomic>
#include <numeric>

#include "device.hpp"
#include "prelude.hpp"
#include "support.hpp"

namespace sfe::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::IsNan;

void expect_misuse(const char* words) { EXPECT_THAT(standin::take_misuse(), testing::HasSubstr(words)); }

void write_indices(double* values, unsigned count) {
    const unsigned i =
        (blockIdx.y * gridDim.x + blockIdx.x) * blockDim.x * blockDim.y + threadIdx.y * blockDim.x + threadIdx.x;
    if (i < count) values[i] = i;
}

// Right only if each thread runs after the one before it.
void running_sum(double* values) {
    const unsigned i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i > 0) values[i] += values[i - 1];
}

cudaLaunchConfig_t shaped(dim3 grid, dim3 block, cudaStream_t stream) {
    cudaLaunchConfig_t configuration{};
    configuration.gridDim = grid;
    configuration.blockDim = block;
    configuration.stream = stream;
    return configuration;
}

class StandIn : public testing::Test {
protected:
    cudaError_t write(dim3 grid, dim3 block, double* values, unsigned count) {
        const auto configuration = shaped(grid, block, stream);
        return cudaLaunchKernelEx(&configuration, write_indices, values, count);
    }

    Stream stream;
};

TEST_F(StandIn, MemoryStartsAsNanAndIsClosedToTheHost) {
    const Buffer buffer(4);
    EXPECT_THAT(buffer.read(stream), Each(IsNan()));
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    EXPECT_DEATH(std::printf("%g", *buffer.data()), "");
}

TEST_F(StandIn, HostAndStalePointersAreRefused) {
    std::vector<double> on_host(4);
    EXPECT_EQ(write(1, 4, on_host.data(), 4), cudaErrorIllegalAddress);
    expect_misuse("host pointer");
    EXPECT_NE(cudaMemsetAsync(on_host.data(), 0, 8, stream), cudaSuccess);
    expect_misuse("host pointer");
    double* stale = Buffer(4).data();
    EXPECT_NE(write(1, 4, stale, 4), cudaSuccess);
    expect_misuse("freed");
    const Buffer buffer(4);
    EXPECT_NE(cudaMemcpyAsync(buffer.data(), buffer.data() + 2, 8, cudaMemcpyHostToDevice, stream), cudaSuccess);
    expect_misuse("device pointer where");
    EXPECT_NE(cudaMemsetAsync(buffer.data(), 0, 40, stream), cudaSuccess);
    expect_misuse("past its allocation");
}

TEST_F(StandIn, AWritePastTheEndIsFound) {
    {
        const Buffer buffer(4);
        EXPECT_EQ(write(1, 8, buffer.data(), 5), cudaSuccess);
        cudaStreamSynchronize(stream);
    }
    expect_misuse("past the end");
}

TEST_F(StandIn, WorkWaitsUntilItsOwnStreamIsWaitedFor) {
    const Stream other;
    const Buffer buffer(2);
    EXPECT_EQ(write(1, 2, buffer.data(), 2), cudaSuccess);
    EXPECT_THAT(buffer.read(other), Each(IsNan()));
    std::vector<double> early{7, 7};
    cudaMemcpyAsync(early.data(), buffer.data(), 16, cudaMemcpyDeviceToHost, stream);
    EXPECT_THAT(early, Each(7));
    cudaStreamSynchronize(stream);
    EXPECT_THAT(early, ElementsAre(0, 1));
}

TEST_F(StandIn, EveryThreadRunsButInNoSetOrder) {
    std::vector<double> indices(3 * 5 * 4 * 2);
    std::iota(indices.begin(), indices.end(), 0);
    const Buffer buffer(indices.size());
    EXPECT_EQ(write({3, 5}, {4, 2}, buffer.data(), indices.size()), cudaSuccess);
    EXPECT_EQ(buffer.read(stream), indices);
    for (const auto& [blocks, threads] : {std::pair{1, 120}, std::pair{120, 1}}) {
        const Buffer ones(std::vector(120, 1.0), stream);
        const auto configuration = shaped(blocks, threads, stream);
        EXPECT_EQ(cudaLaunchKernelEx(&configuration, running_sum, ones.data()), cudaSuccess);
        EXPECT_NE(ones.read(stream).back(), 120);
    }
}

TEST_F(StandIn, LaunchLimitsHold) {
    const Buffer buffer(1);
    for (const auto& [grid, block] :
         std::vector<std::pair<dim3, dim3>>{{0, 1}, {{1, 65536}, 1}, {1, 1025}, {1, {1, 1, 65}}, {1, {64, 32}}}) {
        EXPECT_EQ(write(grid, block, buffer.data(), 1), cudaErrorInvalidConfiguration);
        expect_misuse("limits");
    }
}

TEST_F(StandIn, DevicesDoNotShareMemoryOrStreams) {
    const Buffer buffer(1);
    const OnDevice scope(1);
    const Stream own;
    EXPECT_NE(cudaMemsetAsync(buffer.data(), 0, 8, own), cudaSuccess);
    expect_misuse("another device");
    EXPECT_NE(cudaMemsetAsync(Buffer(1).data(), 0, 8, stream), cudaSuccess);
    expect_misuse("stream belongs");
}

TEST_F(StandIn, AStrayContextAndAReleaseOnTheWrongDeviceAreSeen) {
    standin::take_contexts();
    cudaSetDevice(1);
    void* memory = nullptr;
    ASSERT_EQ(cudaMalloc(&memory, 8), cudaSuccess);
    EXPECT_THAT(standin::take_contexts(), ElementsAre(1));
    // Since CUDA 12, choosing a device is enough to start a context on it.
    cudaSetDevice(0);
    EXPECT_THAT(standin::take_contexts(), ElementsAre(0));
    cudaFree(memory);
    expect_misuse("released while another device is current");
}

TEST_F(StandIn, AGraphRunsOnlyWhenLaunchedAndKeepsCapturesRules) {
    const auto record = [&](const std::function<void()>& work) {
        cudaGraph_t graph = nullptr;
        cudaGraphExec_t playable = nullptr;
        EXPECT_EQ(cudaStreamBeginCapture(stream, cudaStreamCaptureModeThreadLocal), cudaSuccess);
        work();
        if (cudaStreamEndCapture(stream, &graph) == cudaSuccess) {
            EXPECT_EQ(cudaGraphInstantiate(&playable, graph, 0), cudaSuccess);
            cudaGraphDestroy(graph);
        }
        return Owned<cudaGraphExec_t, cudaGraphExecDestroy>(playable);
    };
    std::optional<Buffer> buffer(2);
    const auto graph = record([&] { write(1, 2, buffer->data(), 2); });
    EXPECT_THAT(buffer->read(stream), Each(IsNan()));
    EXPECT_EQ(cudaGraphLaunch(graph.get(), stream), cudaSuccess);
    EXPECT_THAT(buffer->read(stream), ElementsAre(0, 1));

    EXPECT_FALSE(record([&] { cudaStreamSynchronize(stream); }));
    expect_misuse("while a graph is being recorded");
    void* memory = nullptr;
    EXPECT_FALSE(record([&] { cudaMalloc(&memory, 8); }));
    expect_misuse("while a graph is being recorded");
    record([&] { cudaMemsetAsync(buffer->data(), 0, 8, nullptr); });
    expect_misuse("another stream than the graph's");
    buffer.emplace(2);
    EXPECT_NE(cudaGraphLaunch(graph.get(), stream), cudaSuccess);
    expect_misuse("freed since");
}

TEST_F(StandIn, InverseTransformsKeepCufftsRules) {
    cufftHandle plan = 0;
    long long size = 4;
    long long half = 3;
    std::size_t bytes = 0;
    ASSERT_EQ(cufftCreate(&plan), CUFFT_SUCCESS);
    ASSERT_EQ(cufftMakePlanMany64(plan, 1, &size, &half, 1, half, &size, 1, size, CUFFT_Z2D, 1, &bytes), CUFFT_SUCCESS);
    EXPECT_NE(cufftMakePlanMany64(plan, 1, &size, &half, 1, half, &size, 1, size, CUFFT_Z2D, 1, &bytes), CUFFT_SUCCESS);
    expect_misuse("only once");
    const Buffer values(6);
    const auto run = [&](const Buffer& spectrum, int skip) {
        return cufftExecZ2D(plan, reinterpret_cast<cufftDoubleComplex*>(spectrum.data()), values.data() + skip);
    };

    // Left on the default stream, the plan's work is not there when ours is done.
    const Buffer spectrum({1, 0, 0, 0, 2, 0}, stream);
    EXPECT_EQ(run(spectrum, 0), CUFFT_SUCCESS);
    EXPECT_THAT(values.read(stream), Each(IsNan()));
    EXPECT_THAT(values.read(nullptr), ElementsAre(3, -1, 3, -1, IsNan(), IsNan()));
    EXPECT_THAT(spectrum.read(nullptr), Each(IsNan()));

    EXPECT_NE(run(spectrum, 1), CUFFT_SUCCESS);
    expect_misuse("misaligned");
    const Buffer complex_mean({1, 0.5, 0, 0, 0, 0}, stream);
    EXPECT_EQ(run(complex_mean, 0), CUFFT_SUCCESS);
    EXPECT_NE(cudaStreamSynchronize(nullptr), cudaSuccess);
    expect_misuse("Hermitian");
    cufftSetAutoAllocation(plan, 0);
    EXPECT_NE(run(spectrum, 0), CUFFT_SUCCESS);
    expect_misuse("work area");
    cufftDestroy(plan);
}

TEST_F(StandIn, ProductsKeepCublassRules) {
    cublasHandle_t blas = nullptr;
    ASSERT_EQ(cublasCreate(&blas), CUBLAS_STATUS_SUCCESS);
    const Owned<cublasHandle_t, cublasDestroy> owner(blas);
    const Buffer workspace(4096);
    const Buffer a({1, 2, 3, 4}, stream);
    const Buffer c(4);
    const double one = 1;
    const double zero = 0;
    const auto square = [&](std::int64_t leading, double* result) {
        return cublasDgemm_64(blas, CUBLAS_OP_N, CUBLAS_OP_N, 2, 2, 2, &one, a.data(), leading, a.data(), 2, &zero,
                              result, 2);
    };
    cublasSetWorkspace(blas, workspace.data(), 4096);
    EXPECT_EQ(square(2, c.data()), CUBLAS_STATUS_SUCCESS);
    EXPECT_THAT(c.read(stream), Each(IsNan()));
    EXPECT_THAT(c.read(nullptr), ElementsAre(7, 10, 15, 22));
    std::vector<double> on_host(4);
    for (const auto& [leading, result, words] : {std::tuple{1, c.data(), "leading dimension"},
                                                 {3, c.data(), "past its allocation"},
                                                 {2, a.data(), "overlaps"},
                                                 {2, on_host.data(), "host pointer"}}) {
        EXPECT_NE(square(leading, result), CUBLAS_STATUS_SUCCESS);
        expect_misuse(words);
    }
    cublasSetStream(blas, stream);
    EXPECT_NE(square(2, c.data()), CUBLAS_STATUS_SUCCESS);
    expect_misuse("workspace");
}

TEST_F(StandIn, FactorisationsKeepCusolversRules) {
    cusolverDnHandle_t solver = nullptr;
    ASSERT_EQ(cusolverDnCreate(&solver), CUSOLVER_STATUS_SUCCESS);
    const Owned<cusolverDnHandle_t, cusolverDnDestroy> owner(solver);
    const Buffer a({1, 2, 2, 1}, stream);
    const Buffer room(512);
    const Buffer info(std::vector{0.0}, stream);
    std::vector<char> on_host(512);
    auto* device_info = reinterpret_cast<int*>(info.data());
    const auto cholesky = [&](std::size_t bytes, int* status) {
        return cusolverDnXpotrf(solver, nullptr, CUBLAS_FILL_MODE_LOWER, 2, CUDA_R_64F, a.data(), 2, CUDA_R_64F,
                                room.data(), bytes, on_host.data(), 512, status);
    };
    EXPECT_NE(cholesky(8, device_info), CUSOLVER_STATUS_SUCCESS);
    expect_misuse("workspace");
    int host_info = 0;
    EXPECT_NE(cholesky(4096, &host_info), CUSOLVER_STATUS_SUCCESS);
    expect_misuse("host pointer");
    // The matrix is indefinite, and only `info` says so.
    EXPECT_EQ(cholesky(4096, device_info), CUSOLVER_STATUS_SUCCESS);
    std::memcpy(&host_info, info.read(nullptr).data(), sizeof host_info);
    EXPECT_EQ(host_info, 2);
    EXPECT_NE(cusolverDnXgesvd(solver, nullptr, 'S', 'S', 1, 2, CUDA_R_64F, a.data(), 1, CUDA_R_64F, room.data(),
                               CUDA_R_64F, room.data(), 1, CUDA_R_64F, room.data(), 2, CUDA_R_64F, room.data(), 4096,
                               on_host.data(), 512, device_info),
              CUSOLVER_STATUS_SUCCESS);
    expect_misuse("m >= n");
}

TEST_F(StandIn, CallsAreCountedAndCanBeMadeToFail) {
    standin::take_counters();
    const Buffer buffer(std::vector(3, 1.0), stream);
    standin::fail_call(2);
    EXPECT_EQ(write(1, 1, buffer.data(), 1), cudaSuccess);
    EXPECT_NE(write(1, 1, buffer.data(), 1), cudaSuccess);
    EXPECT_THAT(buffer.read(stream), ElementsAre(0, 1, 1));
    const auto counts = standin::take_counters();
    EXPECT_THAT((std::array{counts.allocations, counts.transfers, counts.bytes_to_device, counts.bytes_to_host,
                            counts.waits, counts.launches}),
                ElementsAre(1, 2, 24, 24, 4, 1));
    EXPECT_EQ(standin::live_resources(), 2);
}

}  // namespace
}  // namespace sfe::test
