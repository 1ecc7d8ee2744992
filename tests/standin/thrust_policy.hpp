// A `thrust::cuda::par_nosync` that runs Thrust's own algorithms, on its C++ system.
#pragma once

#include <thrust/execution_policy.h>
#include <thrust/memory.h>
#include <thrust/pair.h>
#include <thrust/system_error.h>

#include <memory>

#include "standin.hpp"

namespace standin {

/// While one lasts, the stream's work is done and device memory is open. Scratch comes from the allocator.
template <class Allocator>
class ThrustPolicy : public thrust::cpp::execution_policy<ThrustPolicy<Allocator>> {
public:
    explicit ThrustPolicy(Allocator& allocator) : allocator_(&allocator) {}

    [[nodiscard]] ThrustPolicy on(cudaStream_t stream) const {
        if (failing()) throw thrust::system_error(thrust::errc::io_error, thrust::generic_category(), "the stand-in");
        // The algorithms in use give the host no result, and so do not wait.
        count(&Counters::launches);
        count(&Counters::kernels, 2);
        ThrustPolicy result = *this;
        result.visit_ = std::make_shared<Visit>(stream);
        return result;
    }

    template <class Value>
    [[nodiscard]] Value* allocate(std::ptrdiff_t size) const {
        return reinterpret_cast<Value*>(allocator_->allocate(size * sizeof(Value)));
    }
    void deallocate(void* memory) const { allocator_->deallocate(static_cast<char*>(memory), 0); }

private:
    Allocator* allocator_;
    std::shared_ptr<Visit> visit_;
};

template <class Value, class Allocator>
thrust::pair<Value*, std::ptrdiff_t> get_temporary_buffer(ThrustPolicy<Allocator>& policy, std::ptrdiff_t size) {
    return {policy.template allocate<Value>(size), size};
}

template <class Allocator, class Pointer>
void return_temporary_buffer(ThrustPolicy<Allocator>& policy, Pointer memory, std::ptrdiff_t /*size*/) {
    policy.deallocate(thrust::raw_pointer_cast(memory));
}

}  // namespace standin

namespace thrust::cuda {

template <class Allocator>
standin::ThrustPolicy<Allocator> par_nosync(Allocator& allocator) {
    return standin::ThrustPolicy<Allocator>(allocator);
}

}  // namespace thrust::cuda
