// A strict CPU stand-in for the CUDA calls that sfe makes. For tests only; docs/gpu.md says what it enforces.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <string>
#include <vector>

namespace standin {

struct Counters {
    std::int64_t calls = 0;  ///< Of any kind that can be made to fail.
    std::int64_t allocations = 0;
    std::int64_t transfers = 0;
    std::int64_t bytes_to_device = 0;
    std::int64_t bytes_to_host = 0;
    std::int64_t largest_download = 0;
    std::int64_t waits = 0;
    std::int64_t launches = 0;  ///< Of kernels and library routines.
    /// An upper bound: a kernel is charged from each of its pointers to the end of that allocation.
    std::int64_t device_bytes = 0;
};

/// The counts since the last call.
Counters take_counters();
/// Makes the n-th call from now fail, counting from 1. 0 turns that off.
void fail_call(std::int64_t n);
bool failure_is_pending();
void set_memory_size(std::size_t bytes);
/// Allocations, streams, plans and handles that have not been released.
std::int64_t live_resources();
/// The first broken contract since the last call, or nothing. Also clears a sticky error.
std::string take_misuse();

// The rest is for the stand-in's own parts.

struct Access {
    const void* pointer;
    std::size_t bytes;
};

/// Counts a call, and says whether it is the one that should fail.
bool failing();
/// Records a broken contract. Always false.
bool misuse(const std::string& what);
/// The same from queued work: like a fault on a GPU, it makes every later wait fail.
void fault(const std::string& what);
void count_resource(int change);
int current_device();

/// Whether a range lies within an allocation of the current device; if not, that is a misuse.
bool owns(const char* name, Access access);
/// Queues work if every range lies within an allocation of the stream's device.
bool enqueue(cudaStream_t stream, const char* name, std::initializer_list<Access> accesses, std::function<void()> work);
/// Queues a kernel if the launch is legal. `words` are its arguments, which are searched for host pointers.
cudaError_t enqueue_kernel(const cudaLaunchConfig_t& configuration, const std::vector<std::uintptr_t>& words,
                           std::function<void(uint3 block, std::uint64_t seed)> run_block);

/// Visits 0 to count - 1 in an order that depends on the seed.
class Shuffle {
public:
    Shuffle(std::uint64_t count, std::uint64_t seed);
    std::uint64_t operator()(std::uint64_t position) const { return (start_ + position * step_) % count_; }

private:
    std::uint64_t count_, start_, step_;
};

}  // namespace standin
