#include "cuda/scope.hpp"

#include <cuda.h>
#include <dlfcn.h>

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
};

const Driver& driver() {
    static const Driver instance;
    return instance;
}

}  // namespace

// Like the runtime, it never lets go of the context.
Gpu start_gpu(int number) {
    if (driver().retain == nullptr) throw DeviceError("the NVIDIA driver's functions were not found");
    CUdevice device = 0;
    CUcontext context = nullptr;
    check(driver().get_device(&device, number), "find the device");
    check(driver().retain(&context, device), "start a context on the device");
    return {number, context};
}

// Should the push fail, so will the calls that follow, since their stream is another device's.
DeviceScope::DeviceScope(Gpu gpu) noexcept {
    int current = 0;
    if (cudaGetDevice(&current) != cudaSuccess || current != gpu.number)
        pushed_ = driver().push(static_cast<CUcontext>(gpu.context)) == CUDA_SUCCESS;
}

DeviceScope::~DeviceScope() {
    CUcontext popped = nullptr;
    if (pushed_) static_cast<void>(driver().pop(&popped));
}

}  // namespace sfe::detail::gpu
