// The way to the CUDA back end. That is a library of its own, loaded when it is first needed, so that a program starts
// where NVIDIA's libraries are missing, and does not pay for them unless it uses a GPU.
#pragma once

#include <string>

#include "backend/executor.hpp"
#include "sfe/system.hpp"

namespace sfe::detail {

/// What it takes to share arrays with another library's streams.
class DeviceExecutor : public Executor {
public:
    /// Later work on that stream runs after all that is queued here. The host does not wait.
    virtual void order_before(void* stream) = 0;
    /// Keeps something alive until the work that is queued now has run.
    virtual void keep_until_done(std::shared_ptr<const void> thing) = 0;
};

/// What the process has asked of CUDA so far.
struct DeviceUse {
    std::int64_t launches = 0;     ///< Of kernels, library routines and graphs.
    std::int64_t graphs = 0;       ///< Those of them that were graphs.
    std::int64_t waits = 0;        ///< A copy that is too large for the pinned buffer is one too, since it blocks.
    std::int64_t bytes_moved = 0;  ///< Between the host and a device, either way.
    double seconds = 0;            ///< In CUDA's calls, with its loading and its start.

    DeviceUse operator-(const DeviceUse& before) const {
        return {launches - before.launches, graphs - before.graphs, waits - before.waits,
                bytes_moved - before.bytes_moved, seconds - before.seconds};
    }
};

class CudaBackend {
public:
    [[nodiscard]] virtual CudaStatus status() const = 0;
    /// Versions of the libraries and the driver, and the devices' architectures, for a bug report.
    [[nodiscard]] virtual std::string versions() const = 0;
    /// It touches no other device. Throws a DeviceError that says why, if this one cannot be used.
    [[nodiscard]] virtual std::unique_ptr<DeviceExecutor> make_executor(int device, void* stream) const = 0;
    virtual void release_kept() const = 0;
    [[nodiscard]] virtual DeviceUse use() const = 0;
    /// Why this thread's last recording of a graph failed. Empty if it did not.
    [[nodiscard]] virtual std::string graph_problem() const = 0;

protected:
    ~CudaBackend() = default;
};

/// What that library exports.
extern "C" const CudaBackend* sfe_cuda_backend();

/// Quick, since it loads none of the libraries.
bool may_have_cuda_driver();

/// If the library cannot be loaded, this one has no devices and says why.
const CudaBackend& cuda_backend();

/// It loads nothing.
DeviceUse device_use();

}  // namespace sfe::detail
