// u_t = Laplace u + u (1 - u) on an insulated ellipse, with the reaction as our own kernel on our own stream.
// From a constant, u follows the logistic curve, which checks the result. Exits with 77 if there is no GPU.
#include <cuda_runtime.h>

#include <cmath>
#include <cstdio>
#include <memory>
#include <sfe/sfe.hpp>

namespace {

__global__ void logistic(const double* u, double* term, std::size_t size) {
    const std::size_t i = static_cast<std::size_t>(blockIdx.x) * blockDim.x + threadIdx.x;
    if (i < size) term[i] = u[i] * (1 - u[i]);
}

void check(cudaError_t status) {
    if (status != cudaSuccess) throw sfe::DeviceError(cudaGetErrorString(status));
}

}  // namespace

int main() {
    if (const auto problem = sfe::cuda_status().problem; !problem.empty()) {
        std::printf("skipped: %s\n", problem.c_str());
        return 77;
    }
    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    const std::unique_ptr<CUstream_st, decltype(&cudaStreamDestroy)> owner(stream, cudaStreamDestroy);

    // The arrays are on the device, and the launch is queued in order with the solver's work.
    const auto react = [stream](double /*time*/, const sfe::Grid& /*grid*/, std::span<const double> u,
                                std::span<double> term) {
        cudaLaunchConfig_t launch{};
        launch.gridDim = dim3(static_cast<unsigned>((u.size() + 255) / 256));
        launch.blockDim = dim3(256);
        launch.stream = stream;
        check(cudaLaunchKernelEx(&launch, logistic, u.data(), term.data(), u.size()));
    };
    const sfe::HeatProblem problem{
        .initial = 0.1, .conditions = {sfe::neumann(0.0)}, .nonlinear = {react, sfe::Memory::device}};
    sfe::HeatStepper stepper(sfe::ellipse({0, 0}, {2, 1}), problem, 0.02,
                             {.grid = 64, .backend = sfe::Backend::cuda, .stream = stream});
    stepper.advance(100);

    const double found = stepper.solution()({1, 0.5});
    const double exact = 1 / (1 + 9 * std::exp(-stepper.time()));
    std::printf("u = %.7f; the logistic curve gives %.7f\n", found, exact);
    return std::abs(found - exact) < 1e-5 ? 0 : 1;
}
