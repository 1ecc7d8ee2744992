// Device memory, pools, pinned memory and copies.
#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "machine.hpp"

using namespace standin;

/// It keeps only totals, as if it never fragmented. Every allocation is fresh, so that its bounds are exact.
struct CUmemPoolHandle_st {
    int device;
    std::uint64_t used = 0;
    std::uint64_t reserved = 0;
    std::uint64_t threshold = 0;
};

namespace {

std::size_t room_left() {
    const Locked machine;
    return machine->hardware.free_memory - std::min(machine->hardware.free_memory, machine->taken);
}

cudaError_t allocate(const char* name, void** memory, std::size_t bytes, cudaMemPool_t pool) {
    const Locked machine;
    const std::size_t more = bytes - (pool != nullptr ? std::min(bytes, pool->reserved - pool->used) : 0);
    if (failing() || more > room_left()) return cudaErrorMemoryAllocation;
    if (!outside_capture(name)) return cudaErrorStreamCaptureUnsupported;
    *memory = machine->arena.allocate({.bytes = bytes, .device = current_device(), .pool = pool});
    if (*memory == nullptr) return cudaErrorMemoryAllocation;
    created();
    machine->taken += more;
    if (pool != nullptr) {
        pool->reserved += more;
        pool->used += bytes;
    }
    ++machine->counters.allocations;
    machine->counters.mallocs += more > 0 ? 1 : 0;
    return cudaSuccess;
}

// Marks it, so that no more work can be queued on it. Null if it is not an allocation of this kind.
const Arena::Block* give_up(const char* name, void* memory, bool pooled) {
    const Locked machine;
    const auto [block, room] = machine->arena.find(memory);
    if (block == nullptr || room != block->bytes || block->freed || (block->pool != nullptr) != pooled) {
        misuse(std::string(name) + ": not an allocation of its kind");
        return nullptr;
    }
    outside_capture(name);
    destroyed(name, block->device);
    block->freed = true;
    return block;
}

void take_back(void* memory) {
    if (!Locked()->arena.release(memory)) fault("something wrote past the end of an allocation");
}

bool on_host(const char* name, const void* pointer) {
    return !Locked()->arena.covers(pointer) ||
           misuse(std::string(name) + ": a device pointer where a host pointer belongs");
}

bool is_pinned(const void* pointer, std::size_t bytes) {
    const Locked machine;
    const auto* first = static_cast<const char*>(pointer);
    auto found = machine->pinned.upper_bound(first);
    return found != machine->pinned.begin() && (--found, first + bytes <= found->first + found->second.bytes);
}

}  // namespace

void standin::trim_pools() {
    const Locked machine;
    for (cudaMemPool_t pool : machine->pools) {
        const std::uint64_t kept = std::max(pool->used, std::min(pool->reserved, pool->threshold));
        machine->taken -= pool->reserved - kept;
        pool->reserved = kept;
    }
}

std::int64_t standin::drop_memory() {
    const Locked machine;
    const int device = current_device();
    std::int64_t left = std::ranges::count(machine->pools, device, &CUmemPoolHandle_st::device);
    for (const auto& [offset, block] : std::map(machine->arena.blocks())) {
        if (block.device != device) continue;
        left += block.pool != nullptr ? 1 : 0;
        if (block.pool != nullptr) continue;
        machine->taken -= block.bytes;
        take_back(machine->arena.address_at(offset));
    }
    // Its addresses stay taken, so that any use of them faults.
    std::erase_if(machine->pinned, [&](const auto& each) {
        return each.second.device == device && mprotect(each.first, each.second.bytes, PROT_NONE) == 0;
    });
    return left;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
    *free = room_left();
    *total = total_memory;
    return failing() ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) { return allocate("cudaMalloc", memory, bytes, nullptr); }

cudaError_t cudaFree(void* memory) {
    const Locked machine;
    if (memory == nullptr) return cudaSuccess;
    const Arena::Block* block = give_up("cudaFree", memory, false);
    if (block == nullptr) return cudaErrorInvalidValue;
    machine->taken -= block->bytes;
    take_back(memory);
    return cudaSuccess;
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
    const Locked machine;
    if (failing() || !machine->hardware.has_pools || properties->allocType != cudaMemAllocationTypePinned ||
        properties->location.type != cudaMemLocationTypeDevice)
        return cudaErrorNotSupported;
    created();
    machine->pools.insert(*pool = new CUmemPoolHandle_st{properties->location.id});
    return cudaSuccess;
}

cudaError_t cudaMemPoolDestroy(cudaMemPool_t pool) {
    const Locked machine;
    if (pool->used > 0) misuse("cudaMemPoolDestroy: some of its memory is in use");
    destroyed("cudaMemPoolDestroy", pool->device);
    machine->taken -= pool->reserved;
    machine->pools.erase(pool);
    delete pool;
    return cudaSuccess;
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value) {
    if (failing() || attribute != cudaMemPoolAttrReleaseThreshold) return cudaErrorInvalidValue;
    pool->threshold = *static_cast<std::uint64_t*>(value);
    return cudaSuccess;
}

cudaError_t cudaMemPoolGetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value) {
    const Locked machine;
    *static_cast<std::uint64_t*>(value) = attribute == cudaMemPoolAttrUsedMemCurrent ? pool->used : pool->reserved;
    return failing() ? cudaErrorInvalidValue : cudaSuccess;
}

cudaError_t cudaMallocFromPoolAsync(void** memory, std::size_t bytes, cudaMemPool_t pool, cudaStream_t stream) {
    const char* name = "cudaMallocFromPoolAsync";
    if (!usable(stream, name) || (pool->device != current_device() && !misuse("a pool of another device")))
        return cudaErrorInvalidValue;
    return allocate(name, memory, bytes, pool);
}

// The memory lasts until the stream gets there.
cudaError_t cudaFreeAsync(void* memory, cudaStream_t stream) {
    const Locked machine;
    const Arena::Block* block = usable(stream, "cudaFreeAsync") ? give_up("cudaFreeAsync", memory, true) : nullptr;
    if (block == nullptr) return cudaErrorInvalidValue;
    static_cast<cudaMemPool_t>(block->pool)->used -= block->bytes;
    machine->jobs.push_back({plain(stream), current_device(), [=] { take_back(memory); }});
    return cudaSuccess;
}

cudaError_t cudaMallocHost(void** memory, std::size_t bytes) {
    const Locked machine;
    if (failing() || !outside_capture("cudaMallocHost")) return cudaErrorMemoryAllocation;
    auto* first = static_cast<char*>(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    // A forked child does not get it.
    madvise(first, bytes, MADV_DONTFORK);
    machine->pinned[first] = {bytes, created()};
    ++machine->counters.allocations;
    ++machine->counters.mallocs;
    *memory = first;
    return cudaSuccess;
}

cudaError_t cudaFreeHost(void* memory) {
    const auto found = Locked()->pinned.extract(static_cast<char*>(memory));
    if (found.empty() && !misuse("cudaFreeHost: not pinned memory")) return cudaErrorInvalidValue;
    destroyed("cudaFreeHost", found.mapped().device);
    munmap(memory, found.mapped().bytes);
    return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t bytes, cudaStream_t stream) {
    if (failing()) return cudaErrorUnknown;
    return enqueue(stream, "cudaMemsetAsync", {{memory, bytes}}, [=] { std::memset(memory, value, bytes); })
               ? cudaSuccess
               : cudaErrorInvalidValue;
}

// Host memory is read or written only when the stream gets there, except that an upload from memory that is not pinned
// reads it at once.
cudaError_t cudaMemcpyAsync(void* target, const void* source, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    const Locked machine;
    const char* name = "cudaMemcpyAsync";
    if (failing()) return cudaErrorUnknown;
    const auto* first = static_cast<const char*>(source);
    std::function<void()> copy = [=] { std::memcpy(target, source, bytes); };
    const auto size = static_cast<std::int64_t>(bytes);
    if (kind == cudaMemcpyDeviceToDevice) {
        return (std::abs(first - static_cast<const char*>(target)) >= size ||
                misuse("cudaMemcpyAsync: the ranges overlap")) &&
                       enqueue(stream, name, {{source, bytes}, {target, bytes}}, copy)
                   ? cudaSuccess
                   : cudaErrorInvalidValue;
    }
    const bool up = kind == cudaMemcpyHostToDevice;
    if (!on_host(name, up ? source : target) || !outside_capture(name)) return cudaErrorInvalidValue;
    const bool pinned = is_pinned(up ? source : target, bytes);
    if (up && !pinned)
        copy = [target, staged = std::vector<char>(first, first + bytes)] {
            std::memcpy(target, staged.data(), staged.size());
        };
    Counters& counters = machine->counters;
    ++counters.transfers;
    counters.waits += pinned ? 0 : 1;
    (up ? counters.bytes_to_device : counters.bytes_to_host) += size;
    if (!up) counters.largest_download = std::max(counters.largest_download, size);
    return enqueue(stream, name, {{up ? target : source, bytes}}, copy, {.kernels = 0}) ? cudaSuccess
                                                                                        : cudaErrorInvalidValue;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
