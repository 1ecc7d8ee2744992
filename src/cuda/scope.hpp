// Checked calls, and making sure that each is made on the right device.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <string>
#include <type_traits>

#include "sfe/error.hpp"

namespace sfe::detail::gpu {

inline void check(cudaError_t status, const char* action) {
    if (status == cudaSuccess) return;
    // A recoverable error stays pending, and would be blamed on the next launch.
    static_cast<void>(cudaGetLastError());
    throw DeviceError(std::string("CUDA failed to ") + action + ": " + cudaGetErrorString(status));
}

/// For the libraries' status codes, in all of which 0 is success.
template <class Status>
void check(Status status, const char* action) {
    if (status == Status{}) return;
    throw DeviceError(std::string("CUDA failed to ") + action + ": library status " +
                      std::to_string(static_cast<int>(status)));
}

/// A device, and the context on it that the runtime uses.
struct Gpu {
    int number = 0;
    void* context = nullptr;
};

/// Starts that context, and no other.
Gpu start_gpu(int number);

/// Makes a device current for one scope, and leaves the caller's choice as it was. To go back by `cudaSetDevice` would
/// start a context on a device that the caller may never use, so this uses the driver's stack of contexts.
class DeviceScope {
public:
    explicit DeviceScope(Gpu gpu) noexcept;
    DeviceScope(const DeviceScope&) = delete;
    DeviceScope& operator=(const DeviceScope&) = delete;
    ~DeviceScope();

private:
    bool pushed_ = false;
};

template <auto Destroy>
struct Destroyer {
    Gpu gpu;

    template <class Handle>
    void operator()(Handle handle) const noexcept {
        const DeviceScope scope(gpu);
        static_cast<void>(Destroy(handle));
    }
};

/// A handle that is destroyed on its own device.
template <class Handle, auto Destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<Destroy>>;

/// `create` fills in the handle that its argument points to. The device must be current.
template <class Owner, class Create>
Owner make_owned(Gpu gpu, const char* action, const Create& create) {
    typename Owner::pointer handle = nullptr;
    check(create(&handle), action);
    return Owner(handle, {gpu});
}

using OwnedStream = Owned<cudaStream_t, cudaStreamDestroy>;
using OwnedEvent = Owned<cudaEvent_t, cudaEventDestroy>;
using OwnedMemory = Owned<void*, cudaFree>;

}  // namespace sfe::detail::gpu
