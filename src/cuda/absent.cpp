// Stands in for the CUDA back end in a build without the toolkit.
#include "backend/executor.hpp"
#include "sfe/error.hpp"

namespace sfe {

CudaStatus cuda_status() { return {.problem = "this copy of sfe was built without CUDA"}; }

std::unique_ptr<detail::Executor> detail::make_cuda_executor(int /*device*/, void* /*stream*/) {
    throw DeviceError("the cuda back end is not available: " + cuda_status().problem);
}

}  // namespace sfe
