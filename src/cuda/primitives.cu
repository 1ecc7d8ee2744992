// Reduction, compaction and sorting by CUB, which unlike Thrust neither allocates nor waits.
#include <thrust/iterator/counting_iterator.h>

#include <algorithm>
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_reduce.cuh>
#include <cub/device/device_select.cuh>

#include "cuda/parts.hpp"

namespace sfe::detail::gpu {
namespace {

struct LargerMagnitude {
    SFE_KERNEL double operator()(double a, double b) const {
        return a != a || b != b ? HUGE_VAL : fmax(fabs(a), fabs(b));
    }
};

/// Asks a CUB routine for its scratch size, then runs it.
template <class Routine>
void run_with_scratch(const Queue& queue, const char* action, const Routine& routine) {
    std::size_t bytes = 0;
    check(routine(nullptr, bytes), action);
    const Array<std::byte> scratch(queue.executor, std::max<Index>(static_cast<Index>(bytes), 1));
    check(routine(scratch.data(), bytes), action);
    queue.executor.wait();
}

}  // namespace

std::size_t reduction_scratch(cudaStream_t stream) {
    std::size_t bytes = 0;
    check(cub::DeviceReduce::Reduce(nullptr, bytes, static_cast<const double*>(nullptr), static_cast<double*>(nullptr),
                                    tuning::saturating_reduction, LargerMagnitude{}, 0.0, stream),
          "size a reduction");
    return std::max<std::size_t>(bytes, 1);
}

void largest_magnitude(const double* values, Index count, double* result, const Array<std::byte>& scratch,
                       cudaStream_t stream) {
    auto bytes = static_cast<std::size_t>(scratch.size());
    check(cub::DeviceReduce::Reduce(scratch.data(), bytes, values, result, count, LargerMagnitude{}, 0.0, stream),
          "reduce");
}

Array<Index> compact(const Queue& queue, const Flag* flags, Index count) {
    if (count == 0) return {};
    const Array<Index> positions(queue.executor, count);
    const Array<Index> found(queue.executor, 1);
    run_with_scratch(queue, "compact", [&](void* scratch, std::size_t& bytes) {
        return cub::DeviceSelect::Flagged(scratch, bytes, thrust::counting_iterator<Index>(0), flags, positions.data(),
                                          found.data(), count, queue.stream);
    });
    Array<Index> result(queue.executor, found.download()[0]);
    if (result.size() > 0) {
        check(cudaMemcpyAsync(result.data(), positions.data(), result.size() * sizeof(Index), cudaMemcpyDeviceToDevice,
                              queue.stream),
              "copy on the device");
        queue.executor.wait();
    }
    return result;
}

void sort(const Queue& queue, Array<double>& keys, Array<Index>& values) {
    if (keys.size() == 0) return;
    constexpr int key_bits = 64;
    Array<double> sorted_keys(queue.executor, keys.size());
    Array<Index> sorted_values(queue.executor, keys.size());
    run_with_scratch(queue, "sort", [&](void* scratch, std::size_t& bytes) {
        return cub::DeviceRadixSort::SortPairs(scratch, bytes, keys.data(), sorted_keys.data(), values.data(),
                                               sorted_values.data(), keys.size(), 0, key_bits, queue.stream);
    });
    keys = std::move(sorted_keys);
    values = std::move(sorted_values);
}

}  // namespace sfe::detail::gpu
