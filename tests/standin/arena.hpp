// Device memory: one region of address space that host code cannot touch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>

namespace standin {

class Arena {
public:
    struct Block {
        std::size_t bytes;
        int device;
    };

    /// Makes the memory usable for one scope.
    class Opening {
    public:
        explicit Opening(Arena& arena) : Opening(arena.base_, arena.high_water_) {}
        Opening(std::byte* start, std::size_t bytes);
        Opening(const Opening&) = delete;
        Opening& operator=(const Opening&) = delete;
        ~Opening();

    private:
        std::byte* start_;
        std::size_t bytes_;
    };

    Arena();

    /// Filled with NaN, and followed by more of it. Null if there is no room.
    void* allocate(std::size_t bytes, int device);
    /// False if something wrote past the end.
    bool release(void* memory);

    [[nodiscard]] bool covers(const void* address) const;
    /// The live allocation that an address is in or at the end of, and the bytes from there to its end.
    [[nodiscard]] std::pair<const Block*, std::size_t> find(const void* address) const;
    [[nodiscard]] std::size_t in_use() const { return in_use_; }

private:
    std::byte* base_;
    std::size_t high_water_ = 0;
    std::size_t in_use_ = 0;
    std::map<std::size_t, Block> blocks_;
};

}  // namespace standin
