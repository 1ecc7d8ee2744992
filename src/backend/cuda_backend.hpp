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

class CudaBackend {
public:
    [[nodiscard]] virtual CudaStatus status() const = 0;
    /// Versions of the libraries and the driver, and the devices' architectures, for a bug report.
    [[nodiscard]] virtual std::string versions() const = 0;
    /// It touches no other device. Throws a DeviceError that says why, if this one cannot be used.
    [[nodiscard]] virtual std::unique_ptr<DeviceExecutor> make_executor(int device, void* stream) const = 0;
    virtual void release_kept() const = 0;

protected:
    ~CudaBackend() = default;
};

/// What that library exports.
extern "C" const CudaBackend* sfe_cuda_backend();

/// Quick, since it loads none of the libraries.
bool may_have_cuda_driver();

/// If the library cannot be loaded, this one has no devices and says why.
const CudaBackend& cuda_backend();

}  // namespace sfe::detail
