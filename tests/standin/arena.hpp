// Device memory: one region of address space that host code cannot touch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>

namespace standin {

class Arena {
public:
    static constexpr std::size_t capacity = std::size_t{1} << 36U;

    struct Block {
        std::size_t bytes;
        int device;
        void* pool = nullptr;
        std::uint64_t serial = 0;
        mutable bool freed = false;  ///< But for the work that is already queued.
    };

    /// Makes the memory usable for one scope.
    class Opening {
    public:
        explicit Opening(Arena& arena) : arena_(arena) { arena_.open(); }
        Opening(const Opening&) = delete;
        Opening& operator=(const Opening&) = delete;
        ~Opening() { arena_.close(); }

    private:
        Arena& arena_;
    };

    Arena();

    /// These may nest.
    void open();
    void close();

    /// Filled with NaN, and followed by more of it. Null if there is no room.
    void* allocate(Block block);
    /// False if something wrote past the end.
    bool release(void* memory);

    [[nodiscard]] bool covers(const void* address) const { return address >= base_ && address < base_ + capacity; }
    [[nodiscard]] std::size_t offset_of(const void* address) const {
        return static_cast<const std::byte*>(address) - base_;
    }
    /// The allocation that an address is in or at the end of, and the bytes from there to its end.
    [[nodiscard]] std::pair<const Block*, std::size_t> find(const void* address) const;

    [[nodiscard]] const std::map<std::size_t, Block>& blocks() const { return blocks_; }
    [[nodiscard]] void* address_at(std::size_t offset) const { return base_ + offset; }

private:
    /// Fills a range with NaN, and leaves it as open as the rest.
    void poison(std::byte* start, std::size_t bytes) const;

    std::byte* base_;
    std::size_t high_water_ = 0;
    std::uint64_t serials_ = 0;
    int openings_ = 0;
    std::map<std::size_t, Block> blocks_;
};

}  // namespace standin
