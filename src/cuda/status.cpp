// Which devices there are, and why one cannot be used.
#include "cuda/parts.hpp"

namespace sfe {
namespace {

// CUDA gives a version as 1000 major + 10 minor.
constexpr int per_major = 1000;
constexpr int per_minor = 10;

std::string explain(cudaError_t status) {
    static_cast<void>(cudaGetLastError());
    int driver = 0;
    if (status == cudaErrorInsufficientDriver || status == cudaErrorStubLibrary) {
        if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) return "no NVIDIA driver is installed";
        return "the NVIDIA driver supports CUDA " + std::to_string(driver / per_major) + "." +
               std::to_string(driver % per_major / per_minor) + ", and this build needs CUDA " +
               std::to_string(CUDART_VERSION / per_major);
    }
    if (status == cudaErrorNoDevice) return "the driver finds no CUDA device; check CUDA_VISIBLE_DEVICES";
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction) {
        return "this build has no code for it; rebuild with its architecture in CMAKE_CUDA_ARCHITECTURES";
    }
    return cudaGetErrorString(status);
}

}  // namespace

CudaDevice detail::gpu::examine(int number) {
    CudaDevice device{.number = number};
    int count = 0;
    cudaDeviceProp properties{};
    cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaSuccess && (number < 0 || number >= count)) {
        device.problem = "there is no device " + std::to_string(number) + "; there are " + std::to_string(count);
        return device;
    }
    if (status == cudaSuccess) status = cudaGetDeviceProperties(&properties, number);
    if (status == cudaSuccess) {
        device.name = static_cast<const char*>(properties.name);
        device.memory = properties.totalGlobalMem;
        try {
            const DeviceScope scope(number);
            status = probe_kernels();
        } catch (const DeviceError& error) {
            device.problem = error.what();
        }
    }
    if (status != cudaSuccess) device.problem = explain(status);
    return device;
}

CudaStatus cuda_status() {
    // Without a driver the count is left unwritten.
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status != cudaSuccess || count == 0)
        return {.problem = explain(status == cudaSuccess ? cudaErrorNoDevice : status)};
    CudaStatus result{.problem = "no CUDA device is usable"};
    for (int number = 0; number < count; ++number) {
        result.devices.push_back(detail::gpu::examine(number));
        if (result.devices.back().problem.empty()) result.problem.clear();
    }
    return result;
}

}  // namespace sfe
