// Which devices there are, and why one cannot be used.
#include "cuda/device.hpp"
#include "cuda/launch.hpp"

namespace sfe::detail::gpu {
namespace {

// CUDA gives a version as 1000 major + 10 minor.
std::string dotted(int version) {
    constexpr int per_major = 1000;
    constexpr int per_minor = 10;
    return std::to_string(version / per_major) + "." + std::to_string(version % per_major / per_minor);
}

std::string explain(cudaError_t status) {
    static_cast<void>(cudaGetLastError());
    int driver = 0;
    if (status == cudaErrorInsufficientDriver || status == cudaErrorStubLibrary) {
        if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) return "no NVIDIA driver is installed";
        return "the NVIDIA driver supports CUDA " + dotted(driver) + ", and this build is for CUDA " +
               dotted(CUDART_VERSION);
    }
    if (status == cudaErrorInitializationError)
        return "CUDA could not start, as happens in a process that was forked from one that had used it";
    if (status == cudaErrorNoDevice) return "the driver finds no CUDA device; check CUDA_VISIBLE_DEVICES";
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction) {
        return "this build has no code for it; rebuild with its architecture in CMAKE_CUDA_ARCHITECTURES";
    }
    return cudaGetErrorString(status);
}

// This is always the first call, which starts CUDA.
cudaError_t count_devices(int& count) {
    const cudaError_t status = cudaGetDeviceCount(&count);
    static std::once_flag first;
    if (status == cudaSuccess) std::call_once(first, watch_for_end);
    return status;
}

}  // namespace

CudaDevice examine(int number) {
    if (const char* ended = cuda_ended()) return {.number = number, .problem = ended};
    const InCuda timed;
    CudaDevice device{.number = number};
    int count = 0;
    cudaDeviceProp properties{};
    cudaError_t status = count_devices(count);
    if (status == cudaSuccess && (number < 0 || number >= count)) {
        device.problem = "there is no device " + std::to_string(number) + "; there are " + std::to_string(count);
        return device;
    }
    if (status == cudaSuccess) status = cudaGetDeviceProperties(&properties, number);
    if (status == cudaSuccess) {
        device.name = static_cast<const char*>(properties.name);
        device.memory = properties.totalGlobalMem;
        try {
            const DeviceScope scope(start_gpu(number));
            status = probe_kernels();
        } catch (const DeviceError& error) {
            device.problem = error.what();
        }
    }
    if (status != cudaSuccess) device.problem = explain(status);
    return device;
}

CudaStatus examine_all() {
    if (const char* ended = cuda_ended()) return {.problem = ended};
    const InCuda timed;
    // Without a driver the count is left unwritten.
    int count = 0;
    const cudaError_t status = count_devices(count);
    if (status != cudaSuccess || count == 0)
        return {.problem = explain(status == cudaSuccess ? cudaErrorNoDevice : status)};
    CudaStatus result{.problem = "no CUDA device is usable"};
    for (int number = 0; number < count; ++number) {
        result.devices.push_back(examine(number));
        if (result.devices.back().problem.empty()) result.problem.clear();
    }
    return result;
}

std::string versions() {
    int driver = 0;
    int count = 0;
    static_cast<void>(cudaDriverGetVersion(&driver));
    static_cast<void>(count_devices(count));
    std::string result = "built for " + dotted(CUDART_VERSION) + "; driver " + (driver > 0 ? dotted(driver) : "none");
    for (int number = 0; number < count; ++number) {
        cudaDeviceProp properties{};
        if (cudaGetDeviceProperties(&properties, number) == cudaSuccess)
            result += "; device " + std::to_string(number) + " is sm_" + std::to_string(properties.major) +
                      std::to_string(properties.minor);
    }
    static_cast<void>(cudaGetLastError());
    return result;
}

}  // namespace sfe::detail::gpu
