#include "arena.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace standin {
namespace {

constexpr std::size_t page = 4096;
// As a double this is NaN, and as an integer -1.
constexpr auto poison_byte = std::byte{0xFF};

std::size_t padded(std::size_t bytes) { return (bytes + 256 + page - 1) / page * page; }

}  // namespace

Arena::Arena()
    : base_(static_cast<std::byte*>(
          mmap(nullptr, capacity, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0))) {
    if (base_ == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
    // Protection then changes a few hundred times fewer page entries.
    madvise(base_, capacity, MADV_HUGEPAGE);
}

void Arena::open() {
    if (openings_++ == 0) mprotect(base_, high_water_, PROT_READ | PROT_WRITE);
}

void Arena::close() {
    if (--openings_ == 0) mprotect(base_, high_water_, PROT_NONE);
}

void Arena::poison(std::byte* start, std::size_t bytes) const {
    mprotect(start, bytes, PROT_READ | PROT_WRITE);
    std::fill_n(start, bytes, poison_byte);
    if (openings_ == 0) mprotect(start, bytes, PROT_NONE);
}

void* Arena::allocate(Block block) {
    const std::size_t room = padded(block.bytes);
    std::size_t offset = 0;
    for (const auto& [start, other] : blocks_) {
        if (start - offset >= room) break;
        offset = start + padded(other.bytes);
    }
    if (block.bytes > capacity || offset + room > capacity) return nullptr;
    block.serial = ++serials_;
    blocks_[offset] = block;
    // Opening costs in proportion to this, so it comes down again once large blocks have gone.
    const auto& [last_start, last] = *blocks_.rbegin();
    high_water_ = std::max(openings_ == 0 ? 0 : high_water_, last_start + padded(last.bytes));
    poison(base_ + offset, room);
    return base_ + offset;
}

bool Arena::release(void* memory) {
    auto* start = static_cast<std::byte*>(memory);
    const std::size_t bytes = blocks_.extract(offset_of(memory)).mapped().bytes;
    mprotect(start, padded(bytes), PROT_READ | PROT_WRITE);
    const bool intact =
        std::all_of(start + bytes, start + padded(bytes), [](std::byte value) { return value == poison_byte; });
    // Work that is still queued on this memory will read NaN.
    poison(start, padded(bytes));
    return intact;
}

std::pair<const Arena::Block*, std::size_t> Arena::find(const void* address) const {
    if (!covers(address)) return {};
    const std::size_t offset = offset_of(address);
    auto found = blocks_.upper_bound(offset);
    if (found == blocks_.begin()) return {};
    --found;
    const std::size_t end = found->first + found->second.bytes;
    if (offset > end) return {};
    return {&found->second, end - offset};
}

}  // namespace standin
