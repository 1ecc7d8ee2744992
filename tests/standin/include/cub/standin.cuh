// The three CUB routines that sfe uses. The real headers need nvcc, which also checks our calls against them.
#pragma once

#include <algorithm>
#include <numeric>

#include "standin.hpp"

namespace cub {

// With no scratch, a routine only reports how much it needs.
inline cudaError_t run(const char* name, void* scratch, std::size_t& bytes, std::size_t needed, cudaStream_t stream,
                       std::initializer_list<standin::Access> accesses, std::function<void()> work) {
    if (standin::failing()) return cudaErrorUnknown;
    if (scratch == nullptr) {
        bytes = needed;
        return cudaSuccess;
    }
    const bool legal = (bytes >= needed || standin::misuse(std::string(name) + ": the scratch is too small")) &&
                       standin::owns(name, {scratch, bytes}) &&
                       standin::enqueue(stream, name, accesses, std::move(work));
    return legal ? cudaSuccess : cudaErrorInvalidValue;
}

struct DeviceReduce {
    template <class Value, class Operation>
    static cudaError_t Reduce(void* scratch, std::size_t& bytes, const Value* values, Value* result, std::int64_t count,
                              Operation operation, Value initial, cudaStream_t stream) {
        return run("cub::DeviceReduce", scratch, bytes, 256 + std::min<std::int64_t>(count, 4096), stream,
                   {{values, count * sizeof(Value)}, {result, sizeof(Value)}},
                   [=] { *result = std::reduce(values, values + count, initial, operation); });
    }
};

struct DeviceSelect {
    template <class Input, class Flag, class Value>
    static cudaError_t Flagged(void* scratch, std::size_t& bytes, Input input, const Flag* flags, Value* output,
                               std::int64_t* found, std::int64_t count, cudaStream_t stream) {
        return run("cub::DeviceSelect", scratch, bytes, 256 + count / 64, stream,
                   {{flags, count * sizeof(Flag)}, {output, count * sizeof(Value)}, {found, sizeof *found}}, [=] {
                       *found = 0;
                       for (std::int64_t i = 0; i < count; ++i) {
                           if (flags[i] != 0) output[(*found)++] = input[i];
                       }
                   });
    }
};

struct DeviceRadixSort {
    template <class Key, class Value>
    static cudaError_t SortPairs(void* scratch, std::size_t& bytes, const Key* keys, Key* sorted_keys,
                                 const Value* values, Value* sorted_values, std::int64_t count, int /*first_bit*/,
                                 int /*last_bit*/, cudaStream_t stream) {
        const std::size_t key_bytes = count * sizeof(Key);
        const std::size_t value_bytes = count * sizeof(Value);
        return run("cub::DeviceRadixSort", scratch, bytes, key_bytes + value_bytes, stream,
                   {{keys, key_bytes}, {sorted_keys, key_bytes}, {values, value_bytes}, {sorted_values, value_bytes}},
                   [=] {
                       std::vector<std::int64_t> order(count);
                       std::iota(order.begin(), order.end(), 0);
                       std::stable_sort(order.begin(), order.end(), [=](auto a, auto b) { return keys[a] < keys[b]; });
                       for (std::int64_t i = 0; i < count; ++i) {
                           sorted_keys[i] = keys[order[i]];
                           sorted_values[i] = values[order[i]];
                       }
                   });
    }
};

}  // namespace cub
