#include "arena.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <new>

namespace standin {
namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t capacity = std::size_t{1} << 36U;
// As a double this is NaN, and as an integer -1.
constexpr auto poison = std::byte{0xFF};

std::size_t padded(std::size_t bytes) { return (bytes + 256 + page - 1) / page * page; }

}  // namespace

Arena::Opening::Opening(std::byte* start, std::size_t bytes) : start_(start), bytes_(bytes) {
    mprotect(start_, bytes_, PROT_READ | PROT_WRITE);
}

Arena::Opening::~Opening() { mprotect(start_, bytes_, PROT_NONE); }

Arena::Arena()
    : base_(static_cast<std::byte*>(
          mmap(nullptr, capacity, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0))) {
    if (base_ == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
    // Protection then changes a few hundred times fewer page entries.
    madvise(base_, capacity, MADV_HUGEPAGE);
}

void* Arena::allocate(std::size_t bytes, int device) {
    std::size_t offset = 0;
    for (const auto& [start, block] : blocks_) {
        if (start - offset >= padded(bytes)) break;
        offset = start + padded(block.bytes);
    }
    if (bytes > capacity || offset + padded(bytes) > capacity) return nullptr;
    blocks_[offset] = {bytes, device};
    in_use_ += bytes;
    high_water_ = std::max(high_water_, offset + padded(bytes));
    const Opening opening(base_ + offset, padded(bytes));
    std::fill_n(base_ + offset, padded(bytes), poison);
    return base_ + offset;
}

bool Arena::release(void* memory) {
    auto* start = static_cast<std::byte*>(memory);
    const std::size_t bytes = blocks_.extract(start - base_).mapped().bytes;
    in_use_ -= bytes;
    const Opening opening(start, padded(bytes));
    const bool intact =
        std::all_of(start + bytes, start + padded(bytes), [](std::byte value) { return value == poison; });
    // Work that is still queued on this memory will read NaN.
    std::fill_n(start, bytes, poison);
    return intact;
}

bool Arena::covers(const void* address) const { return address >= base_ && address < base_ + capacity; }

std::pair<const Arena::Block*, std::size_t> Arena::find(const void* address) const {
    if (!covers(address)) return {};
    const std::size_t offset = static_cast<const std::byte*>(address) - base_;
    auto found = blocks_.upper_bound(offset);
    if (found == blocks_.begin()) return {};
    --found;
    const std::size_t end = found->first + found->second.bytes;
    if (offset > end) return {};
    return {&found->second, end - offset};
}

}  // namespace standin
