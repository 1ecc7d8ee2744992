// Checked calls, and making sure that each is made on the right device.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <new>
#include <optional>
#include <string>
#include <type_traits>

#include "cuda/meter.hpp"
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

/// For a call that queues work.
template <class Status>
void check_launch(Status status, const char* action) {
    check(status, action);
    meter(&DeviceUse::launches);
}

/// A device, and the context on it that the runtime uses.
struct Gpu {
    int number = 0;
    void* context = nullptr;
    unsigned long long life = 0;  ///< The context's unique number. A reset keeps the handle, and changes this.
};

/// Starts that context, and no other.
Gpu start_gpu(int number);

inline constexpr const char* forked_after_cuda =
    "this process was forked from one that had started CUDA, which does not survive that; start workers by \"spawn\"";

/// Why no call can be made to CUDA in this process any more, or null.
const char* cuda_ended() noexcept;
/// The same for one context, which takes with it all that was made on it, but for pools and their memory.
const char* context_ended(Gpu gpu) noexcept;
/// The context on which to release those: this one, or after a reset a new one. None if CUDA has ended.
std::optional<Gpu> context_for_pools(Gpu gpu) noexcept;

/// Call it after the first use of each of CUDA's libraries. Exit handlers run in reverse order, so ours then comes
/// before that library's, and tells the destructors of a caller's statics to leave their handles alone.
void watch_for_end();

/// Makes a device current for one scope, and leaves the caller's choice as it was. To go back by `cudaSetDevice` would
/// start a context on a device that the caller may never use, so this uses the driver's stack of contexts. Its time
/// counts as CUDA's.
class DeviceScope {
public:
    /// Throws a DeviceError if the context has ended.
    explicit DeviceScope(Gpu gpu);
    /// For destructors, which must make no call unless it is then true.
    DeviceScope(Gpu gpu, std::nothrow_t /*tag*/) noexcept;
    DeviceScope(const DeviceScope&) = delete;
    DeviceScope& operator=(const DeviceScope&) = delete;
    ~DeviceScope();

    explicit operator bool() const { return ended_ == nullptr; }

private:
    InCuda timed_;
    const char* ended_;
    bool pushed_ = false;
};

template <auto Destroy>
struct Destroyer {
    Gpu gpu;

    template <class Handle>
    void operator()(Handle handle) const noexcept {
        if (const DeviceScope scope(gpu, std::nothrow); scope) static_cast<void>(Destroy(handle));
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
