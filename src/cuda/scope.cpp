#include "cuda/scope.hpp"

#include <cuda.h>
#include <dlfcn.h>
#include <pthread.h>

#include <atomic>
#include <cstdlib>

namespace sfe::detail::gpu {
namespace {

/// To link to the driver would keep this library from loading, and so from saying that there is none.
class Driver {
    // The runtime has loaded it by now. If not, the handle is null, which searches the program.
    void* library_ = dlopen("libcuda.so.1", RTLD_NOW | RTLD_NOLOAD);

    template <class Function>
    Function* find(const char* name) const {
        return reinterpret_cast<Function*>(dlsym(library_, name));
    }

public:
    decltype(cuDeviceGet)* const get_device = find<decltype(cuDeviceGet)>("cuDeviceGet");
    decltype(cuDevicePrimaryCtxRetain)* const retain =
        find<decltype(cuDevicePrimaryCtxRetain)>("cuDevicePrimaryCtxRetain");
    decltype(cuCtxPushCurrent)* const push = find<decltype(cuCtxPushCurrent)>("cuCtxPushCurrent_v2");
    decltype(cuCtxPopCurrent)* const pop = find<decltype(cuCtxPopCurrent)>("cuCtxPopCurrent_v2");
    decltype(cuDevicePrimaryCtxGetState)* const get_state =
        find<decltype(cuDevicePrimaryCtxGetState)>("cuDevicePrimaryCtxGetState");
    /// It came with CUDA 12. Where it is missing, a reset goes unseen.
    decltype(cuCtxGetId)* const get_life = find<decltype(cuCtxGetId)>("cuCtxGetId");
};

const Driver& driver() {
    static const Driver instance;
    return instance;
}

constexpr const char* shutting_down = "CUDA is shutting down, as the program ends";

std::atomic<const char*>& ending() {
    static std::atomic<const char*> reason = nullptr;
    return reason;
}

}  // namespace

void watch_for_end() {
    [[maybe_unused]] static const int registered =
        pthread_atfork(nullptr, nullptr, [] { ending() = forked_after_cuda; });
    std::atexit([] { ending() = shutting_down; });
}

const char* cuda_ended() noexcept { return ending(); }

const char* context_ended(Gpu gpu) noexcept {
    if (const char* reason = cuda_ended()) return reason;
    if (driver().get_life == nullptr) return nullptr;
    unsigned flags = 0;
    int active = 0;
    unsigned long long life = 0;
    if (driver().get_state(gpu.number, &flags, &active) == CUDA_ERROR_DEINITIALIZED) return ending() = shutting_down;
    // The handle of a context that is not active must not be used at all. Other failures show in the calls that follow.
    const bool reset = active == 0 || (driver().get_life(static_cast<CUcontext>(gpu.context), &life) == CUDA_SUCCESS &&
                                       life != gpu.life);
    return reset ? "the device has been reset since this solver was made" : nullptr;
}

std::optional<Gpu> context_for_pools(Gpu gpu) noexcept {
    try {
        if (context_ended(gpu) == nullptr) return gpu;
        if (cuda_ended() == nullptr) return start_gpu(gpu.number);
    } catch (const DeviceError&) {
    }
    return std::nullopt;
}

// Like the runtime, it never lets go of the context.
Gpu start_gpu(int number) {
    const InCuda timed;
    if (driver().retain == nullptr) throw DeviceError("the NVIDIA driver's functions were not found");
    CUdevice device = 0;
    CUcontext context = nullptr;
    check(driver().get_device(&device, number), "find the device");
    check(driver().retain(&context, device), "start a context on the device");
    Gpu gpu{number, context};
    if (driver().get_life != nullptr) check(driver().get_life(context, &gpu.life), "identify the context");
    return gpu;
}

// Should the push fail, so will the calls that follow, since their stream is another device's.
DeviceScope::DeviceScope(Gpu gpu, std::nothrow_t /*tag*/) noexcept : ended_(context_ended(gpu)) {
    if (ended_ != nullptr) return;
    int current = 0;
    const cudaError_t status = cudaGetDevice(&current);
    if (status == cudaErrorCudartUnloading) ended_ = ending() = shutting_down;
    if (ended_ == nullptr && (status != cudaSuccess || current != gpu.number))
        pushed_ = driver().push(static_cast<CUcontext>(gpu.context)) == CUDA_SUCCESS;
}

DeviceScope::DeviceScope(Gpu gpu) : DeviceScope(gpu, std::nothrow) {
    if (ended_ != nullptr) throw DeviceError(ended_);
}

DeviceScope::~DeviceScope() {
    CUcontext popped = nullptr;
    if (pushed_) static_cast<void>(driver().pop(&popped));
}

}  // namespace sfe::detail::gpu
