// The process's running totals of what it has asked of CUDA.
#pragma once

#include "backend/cuda_backend.hpp"

namespace sfe::detail::gpu {

DeviceUse metered_use();
void meter(std::int64_t DeviceUse::*counter, std::size_t amount = 1);
/// What goes into a graph is not launched then, so for this thread nothing is counted until it is called with false.
void meter_recording(bool recording);

/// Charges one scope's time to CUDA, or with `false` to the host. Scopes nest, and the innermost holds. Time in which
/// several threads are in CUDA counts once.
class InCuda {
public:
    explicit InCuda(bool inside = true) noexcept;
    InCuda(const InCuda&) = delete;
    InCuda& operator=(const InCuda&) = delete;
    ~InCuda();

private:
    bool before_;
};

}  // namespace sfe::detail::gpu
