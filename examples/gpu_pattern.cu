// A Turing pattern in a hexagonal nut: Schnakenberg's two species, stepped on the GPU and read by our own kernel.
//     gpu_pattern [GRID STEPS [PICTURE]]
// Nothing leaves the nut, so u + v changes only by the feed less u, which checks the result. Exits with 77 if there is
// no GPU.
#include <cuda_runtime.h>

#include <cmath>
#include <cstdio>
#include <memory>
#include <numbers>
#include <sfe/sfe.hpp>
#include <string>

namespace {

constexpr double feed_of_u = 0.1;
constexpr double feed_of_v = 0.9;
constexpr double step = 0.1;

// ledger += of_both (u + v) + of_u u
__global__ void enter(const double* values, double* ledger, std::size_t size, double of_both, double of_u) {
    const std::size_t i = static_cast<std::size_t>(blockIdx.x) * blockDim.x + threadIdx.x;
    if (i < size) ledger[i] += of_both * (values[i] + values[size + i]) + of_u * values[i];
}

void check(cudaError_t status) {
    if (status != cudaSuccess) throw sfe::DeviceError(cudaGetErrorString(status));
}

sfe::Domain nut() {
    std::vector<sfe::Point> corners;
    for (int k = 0; k < 6; ++k)
        corners.push_back({std::cos(k * std::numbers::pi / 3), std::sin(k * std::numbers::pi / 3)});
    return sfe::extrusion(sfe::Domain(sfe::polygon(corners)).without(sfe::circle({0, 0}, 0.42)), 0, 0.6);
}

sfe::HeatProblem schnakenberg() {
    const auto reaction = [](const char* text) {
        return sfe::formula(text, {{"a", feed_of_u}, {"b", feed_of_v}}, {"u", "v"});
    };
    return {
        .conditions = {sfe::neumann(0.0)},
        .unknowns = {
            {.name = "u",
             .initial = sfe::formula("1 + 0.3*cos(6*atan2(y, x))*cos(pi*z/0.3)"),
             .forcing = reaction("a - u + u^2*v"),
             .coefficients = sfe::Coefficients{0.0016}},
            {.name = "v", .initial = 0.9, .forcing = reaction("b - u^2*v"), .coefficients = sfe::Coefficients{0.024}}}};
}

}  // namespace

int main(int count, char** arguments) {
    if (const auto problem = sfe::cuda_status().problem; !problem.empty()) {
        std::printf("skipped: %s\n", problem.c_str());
        return 77;
    }
    const int grid = count > 2 ? std::stoi(arguments[1]) : 160;
    const int steps = count > 2 ? std::stoi(arguments[2]) : 120;
    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    const std::unique_ptr<CUstream_st, decltype(&cudaStreamDestroy)> owner(stream, cudaStreamDestroy);
    sfe::HeatStepper stepper(nut(), schnakenberg(), step,
                             {.tolerance = 1e-2, .grid = grid, .backend = sfe::Backend::cuda, .stream = stream});

    // u, v and then the ledger
    const std::size_t size = stepper.grid().size();
    void* memory = nullptr;
    check(cudaMalloc(&memory, 3 * size * sizeof(double)));
    const std::unique_ptr<double, decltype(&cudaFree)> values(static_cast<double*>(memory), cudaFree);
    double* ledger = values.get() + 2 * size;
    check(cudaMemsetAsync(ledger, 0, size * sizeof(double), stream));
    cudaLaunchConfig_t launch{};
    launch.gridDim = dim3(static_cast<unsigned>((size + 255) / 256));
    launch.blockDim = dim3(256);
    launch.stream = stream;
    constexpr int stride = 5;
    for (int done = 0;; done += stride) {
        const bool last = done >= steps;
        stepper.copy_values({values.get(), 2 * size}, sfe::Memory::device);
        const double of_both = last ? 1 : done == 0 ? -1 : 0;
        check(cudaLaunchKernelEx(&launch, enter, values.get(), ledger, size, of_both,
                                 stride * step / (1 + std::abs(of_both))));
        if (last) break;
        stepper.advance(stride);
    }

    std::vector<double> entries(size);
    check(cudaMemcpyAsync(entries.data(), ledger, size * sizeof(double), cudaMemcpyDeviceToHost, stream));
    check(cudaStreamSynchronize(stream));
    double sum = 0;
    double points = 0;
    for (std::size_t i = 0; i < size; ++i) {
        sum += entries[i];
        points += stepper.mask()[i];
    }
    const double share = sum / points / ((feed_of_u + feed_of_v) * stepper.time());
    std::printf("what is stored and what has decayed make %.4f of the feed\n", share);
    if (count > 3) {
        const sfe::Solution both = stepper.solution();
        std::printf("the error estimate is %.1e\n", both.error_estimate());
        sfe::save(both, arguments[3]);
    }
    // The sum over grid points is only a rough integral.
    return std::abs(share - 1) < 0.02 ? 0 : 1;
}
