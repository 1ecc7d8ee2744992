#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace sfe {

/// "major.minor.patch".
std::string version();

struct CudaDevice {
    int number = 0;
    std::string name{};
    std::size_t memory = 0;  ///< In bytes.
    std::string problem{};   ///< Why it cannot be used; empty if it can.
};

struct CudaStatus {
    std::vector<CudaDevice> devices{};
    std::string problem{};  ///< Why there is no usable device; empty if there is one.
};

/// It looks at every device, which starts a CUDA context on each.
CudaStatus cuda_status();

/// Gives back the device memory, plans and handles that are kept from one solve for the next. Solvers that are alive
/// keep theirs.
void release_cuda_memory();

}  // namespace sfe
