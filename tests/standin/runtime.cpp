// The CUDA runtime: two devices, separate memory, and streams whose work waits until someone waits for it.
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <mutex>
#include <numeric>
#include <random>
#include <set>
#include <utility>

#include "arena.hpp"
#include "standin.hpp"

struct CUstream_st {
    int device;
    bool blocking;
};

namespace standin {
namespace {

constexpr int device_count = 2;

struct Job {
    cudaStream_t stream;
    std::function<void()> work;
};

struct Machine {
    std::recursive_mutex mutex;
    Arena arena;
    std::size_t memory_size = std::size_t{16} << 30U;
    std::vector<Job> jobs;
    std::set<cudaStream_t> streams;
    Counters counters;
    std::int64_t calls_until_failure = 0;
    std::int64_t resources = 0;
    std::string misuse;
    bool faulted = false;
    std::mt19937_64 generator{1};
};

/// The one machine, locked for a scope.
class Locked {
public:
    Machine* operator->() const { return &machine(); }

private:
    static Machine& machine() {
        static Machine instance;
        return instance;
    }

    std::unique_lock<std::recursive_mutex> lock_{machine().mutex};
};

int& this_threads_device() {
    thread_local int device = 0;
    return device;
}

bool usable(cudaStream_t stream, const char* name) {
    const Locked machine;
    if (stream == nullptr) return true;
    if (!machine->streams.contains(stream)) return misuse(std::string(name) + ": no such stream");
    return stream->device == current_device() || misuse(std::string(name) + ": the stream belongs to another device");
}

// Runs the least work that CUDA promises has finished: the stream's own, and through the legacy stream that of blocking
// ones.
cudaError_t drain(cudaStream_t stream) {
    const Locked machine;
    const auto joins_legacy = [](cudaStream_t other) { return other == nullptr || other->blocking; };
    const bool shared = joins_legacy(stream) &&
                        (stream == nullptr || std::any_of(machine->jobs.begin(), machine->jobs.end(),
                                                          [](const Job& job) { return job.stream == nullptr; }));
    const auto due = std::stable_partition(machine->jobs.begin(), machine->jobs.end(), [&](const Job& job) {
        return job.stream != stream && !(shared && joins_legacy(job.stream));
    });
    if (due != machine->jobs.end()) {
        const Arena::Opening opening(machine->arena);
        std::for_each(due, machine->jobs.end(), [](const Job& job) { job.work(); });
        machine->jobs.erase(due, machine->jobs.end());
    }
    return machine->faulted ? cudaErrorIllegalAddress : cudaSuccess;
}

bool on_host(const char* name, const void* pointer) {
    return !Locked()->arena.covers(pointer) ||
           misuse(std::string(name) + ": a device pointer where a host pointer belongs");
}

bool is_mapped(std::uintptr_t address) {
    unsigned char resident = 0;
    // Sizes and indices are far below any address that the loader or the heap gives.
    void* page = reinterpret_cast<void*>(address & ~std::uintptr_t{4095});  // NOLINT(performance-no-int-to-ptr)
    return address >> 40U != 0 && address >> 47U == 0 && mincore(page, 1, &resident) == 0;
}

}  // namespace

Counters take_counters() { return std::exchange(Locked()->counters, {}); }
void fail_call(std::int64_t n) { Locked()->calls_until_failure = n; }
bool failure_is_pending() { return Locked()->calls_until_failure > 0; }
void set_memory_size(std::size_t bytes) { Locked()->memory_size = bytes; }
std::int64_t live_resources() { return Locked()->resources; }
void count_resource(int change) { Locked()->resources += change; }
int current_device() { return this_threads_device(); }

std::string take_misuse() {
    const Locked machine;
    machine->faulted = false;
    return std::exchange(machine->misuse, {});
}

bool failing() {
    const Locked machine;
    ++machine->counters.calls;
    return machine->calls_until_failure > 0 && --machine->calls_until_failure == 0;
}

bool misuse(const std::string& what) {
    const Locked machine;
    if (machine->misuse.empty()) {
        machine->misuse = what;
        std::fprintf(stderr, "CUDA stand-in: %s\n", what.c_str());
    }
    return false;
}

void fault(const std::string& what) { Locked()->faulted = !misuse(what); }

bool owns(const char* name, Access access) {
    const Locked machine;
    if (access.bytes == 0) return true;
    const auto [block, room] = machine->arena.find(access.pointer);
    const char* problem = !machine->arena.covers(access.pointer) ? "a host pointer where a device pointer belongs"
                          : block == nullptr                     ? "a pointer to freed memory"
                          : block->device != current_device()    ? "memory of another device"
                          : room < access.bytes                  ? "a range that runs past its allocation"
                                                                 : nullptr;
    return problem == nullptr || misuse(std::string(name) + ": " + problem);
}

bool enqueue(cudaStream_t stream, const char* name, std::initializer_list<Access> accesses,
             std::function<void()> work) {
    const Locked machine;
    if (!usable(stream, name)) return false;
    for (const Access& access : accesses) {
        if (!owns(name, access)) return false;
        machine->counters.device_bytes += static_cast<std::int64_t>(access.bytes);
    }
    ++machine->counters.launches;
    machine->jobs.push_back({stream, std::move(work)});
    return true;
}

Shuffle::Shuffle(std::uint64_t count, std::uint64_t seed)
    : count_(count), start_(seed % count), step_(seed / count % std::min<std::uint64_t>(count, 1U << 20U) + 1) {
    while (std::gcd(step_, count_) != 1) ++step_;
}

cudaError_t enqueue_kernel(const cudaLaunchConfig_t& configuration, const std::vector<std::uintptr_t>& words,
                           std::function<void(uint3, std::uint64_t)> run_block) {
    const Locked machine;
    if (failing()) return cudaErrorLaunchOutOfResources;
    const dim3 grid = configuration.gridDim;
    const dim3 block = configuration.blockDim;
    const std::uint64_t blocks = std::uint64_t{grid.x} * grid.y * grid.z;
    const std::uint64_t threads = std::uint64_t{block.x} * block.y * block.z;
    if (blocks == 0 || threads == 0 || threads > 1024 || block.z > 64 || grid.x > 0x7FFFFFFFU || grid.y > 65535 ||
        grid.z > 65535 || configuration.dynamicSmemBytes > 49152 || 8 * words.size() > 32764) {
        misuse("launch: the grid, the block or the arguments are past CUDA's limits");
        return cudaErrorInvalidConfiguration;
    }
    for (const std::uintptr_t word : words) {
        const auto* pointer = reinterpret_cast<const void*>(word);  // NOLINT(performance-no-int-to-ptr)
        if (!is_mapped(word)) continue;
        const auto [allocation, room] = machine->arena.find(pointer);
        if ((allocation == nullptr || room > 0) && !owns("launch", {pointer, 1})) return cudaErrorIllegalAddress;
        machine->counters.device_bytes += static_cast<std::int64_t>(room);
    }
    const std::uint64_t seed = machine->generator();
    const auto work = [=, run = std::move(run_block)] {
        const Shuffle order(blocks, seed);
#pragma omp parallel for schedule(static) if (blocks > 16)
        for (std::uint64_t position = 0; position < blocks; ++position) {
            const std::uint64_t index = order(position);
            run({static_cast<unsigned>(index % grid.x), static_cast<unsigned>(index / grid.x % grid.y),
                 static_cast<unsigned>(index / grid.x / grid.y)},
                seed * (index + 1));
        }
    };
    return enqueue(configuration.stream, "launch", {}, work) ? cudaSuccess : cudaErrorInvalidResourceHandle;
}

}  // namespace standin

using namespace standin;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

const char* cudaGetErrorString(cudaError_t error) {
    return error == cudaErrorMemoryAllocation ? "out of memory" : "an error in the stand-in";
}
cudaError_t cudaGetLastError() { return cudaSuccess; }

cudaError_t cudaDriverGetVersion(int* version) {
    *version = CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
    if (failing()) return cudaErrorInsufficientDriver;
    *count = device_count;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
    if (failing() || device < 0 || device >= device_count) return cudaErrorInvalidDevice;
    *properties = {};
    std::snprintf(static_cast<char*>(properties->name), sizeof properties->name, "CPU stand-in (not a GPU)");
    properties->totalGlobalMem = std::size_t{16} << 30U;
    return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attributes*/, const void* /*kernel*/) {
    return failing() ? cudaErrorNoKernelImageForDevice : cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
    if (failing()) return cudaErrorUnknown;
    *device = current_device();
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    if (failing() || device < 0 || device >= device_count) return cudaErrorInvalidDevice;
    this_threads_device() = device;
    return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
    const Locked machine;
    if (failing() || bytes > machine->memory_size - std::min(machine->memory_size, machine->arena.in_use()))
        return cudaErrorMemoryAllocation;
    *memory = machine->arena.allocate(bytes, current_device());
    if (*memory == nullptr) return cudaErrorMemoryAllocation;
    ++machine->counters.allocations;
    ++machine->resources;
    return cudaSuccess;
}

cudaError_t cudaFree(void* memory) {
    const Locked machine;
    if (memory == nullptr) return cudaSuccess;
    const auto [block, room] = machine->arena.find(memory);
    if (block == nullptr || room != block->bytes)
        return misuse("cudaFree: not an allocation") ? cudaSuccess : cudaErrorInvalidValue;
    --machine->resources;
    if (!machine->arena.release(memory)) fault("something wrote past the end of an allocation");
    return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
    const Locked machine;
    if (failing()) return cudaErrorMemoryAllocation;
    *stream = new CUstream_st{current_device(), flags != cudaStreamNonBlocking};
    machine->streams.insert(*stream);
    ++machine->resources;
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    const Locked machine;
    if (!machine->streams.contains(stream)) return cudaErrorInvalidResourceHandle;
    drain(stream);
    machine->streams.erase(stream);
    --machine->resources;
    delete stream;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    const Locked machine;
    if (stream != nullptr && !machine->streams.contains(stream)) return cudaErrorInvalidResourceHandle;
    ++machine->counters.waits;
    // A wait reports the failure of work that is over, so the work runs first.
    const cudaError_t status = drain(stream);
    return failing() ? cudaErrorLaunchFailure : status;
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t bytes, cudaStream_t stream) {
    if (failing()) return cudaErrorUnknown;
    return enqueue(stream, "cudaMemsetAsync", {{memory, bytes}}, [=] { std::memset(memory, value, bytes); })
               ? cudaSuccess
               : cudaErrorInvalidValue;
}

// Pageable memory is read before an upload returns. A download writes it only when the stream gets there.
cudaError_t cudaMemcpyAsync(void* target, const void* source, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    const Locked machine;
    const char* name = "cudaMemcpyAsync";
    if (failing()) return cudaErrorUnknown;
    const auto* first = static_cast<const char*>(source);
    const auto copy = [=] { std::memcpy(target, source, bytes); };
    const auto size = static_cast<std::int64_t>(bytes);
    bool legal = false;
    if (kind == cudaMemcpyDeviceToDevice) {
        legal = (std::abs(first - static_cast<const char*>(target)) >= size ||
                 misuse("cudaMemcpyAsync: the ranges overlap")) &&
                enqueue(stream, name, {{source, bytes}, {target, bytes}}, copy);
    } else if (kind == cudaMemcpyHostToDevice) {
        legal = on_host(name, source) &&
                enqueue(stream, name, {{target, bytes}}, [target, staged = std::vector<char>(first, first + bytes)] {
                    std::memcpy(target, staged.data(), staged.size());
                });
        machine->counters.bytes_to_device += size;
    } else if (kind == cudaMemcpyDeviceToHost) {
        legal = on_host(name, target) && enqueue(stream, name, {{source, bytes}}, copy);
        machine->counters.bytes_to_host += size;
        machine->counters.largest_download = std::max(machine->counters.largest_download, size);
    }
    machine->counters.transfers += kind == cudaMemcpyDeviceToDevice ? 0 : 1;
    return legal ? cudaSuccess : cudaErrorInvalidValue;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
