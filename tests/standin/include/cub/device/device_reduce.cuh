// The one CUB routine that sfe uses. The real header needs nvcc, which also checks our calls against it.
#pragma once

#include <thrust/reduce.h>

#include <algorithm>

#include "standin.hpp"

namespace cub {

struct DeviceReduce {
    // With no scratch, it only reports how much it needs.
    template <class Value, class Operation>
    static cudaError_t Reduce(void* scratch, std::size_t& bytes, const Value* values, Value* result, std::int64_t count,
                              Operation operation, Value initial, cudaStream_t stream) {
        const char* name = "cub::DeviceReduce";
        const std::size_t needed = 256 + std::min<std::int64_t>(count, 4096);
        if (standin::failing()) return cudaErrorUnknown;
        if (scratch == nullptr) {
            bytes = needed;
            return cudaSuccess;
        }
        const auto reduce = [=] { *result = thrust::reduce(values, values + count, initial, operation); };
        const bool legal =
            (bytes >= needed || standin::misuse(std::string(name) + ": the scratch is too small")) &&
            standin::enqueue(stream, name,
                             {{scratch, bytes, 0}, {values, count * sizeof(Value)}, {result, sizeof(Value)}}, reduce,
                             {.kernels = 2});
        return legal ? cudaSuccess : cudaErrorInvalidValue;
    }
};

}  // namespace cub
