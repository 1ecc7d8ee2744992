// Included ahead of each .cu file, so that the host compiler can build its kernels and launches.
#pragma once

#include <cuda_runtime.h>

#include <cstring>
#include <tuple>

#include "standin.hpp"
#include "thrust_policy.hpp"

#ifndef __launch_bounds__
#define __launch_bounds__(...)  // NOLINT(bugprone-reserved-identifier)
#endif

// NOLINTBEGIN(*-avoid-non-const-global-variables): CUDA's own names
inline thread_local uint3 threadIdx, blockIdx, blockDim, gridDim;
// NOLINTEND(*-avoid-non-const-global-variables)

namespace standin {

template <class Argument>
void append_words(std::vector<std::uintptr_t>& words, Argument argument) {
#if __has_builtin(__builtin_clear_padding)
    __builtin_clear_padding(&argument);
#endif
    const std::size_t first = words.size();
    words.resize(first + (sizeof argument + 7) / 8);         // NOLINT(bugprone-sizeof-expression)
    std::memcpy(&words[first], &argument, sizeof argument);  // NOLINT(bugprone-sizeof-expression)
}

template <class... Parameters, class... Arguments>
cudaError_t launch(const cudaLaunchConfig_t* configuration, void (*kernel)(Parameters...), Arguments&&... arguments) {
    const std::tuple<Parameters...> frozen(std::forward<Arguments>(arguments)...);
    std::vector<std::uintptr_t> words;
    std::apply([&](const auto&... each) { (append_words(words, each), ...); }, frozen);
    return enqueue_kernel(
        *configuration, words,
        [=, grid = configuration->gridDim, shape = configuration->blockDim](uint3 block, std::uint64_t seed) {
            gridDim = grid;
            blockDim = shape;
            blockIdx = block;
            const unsigned threads = shape.x * shape.y * shape.z;
            const Shuffle order(threads, seed);
            for (unsigned position = 0; position < threads; ++position) {
                const auto thread = static_cast<unsigned>(order(position));
                threadIdx = {thread % shape.x, thread / shape.x % shape.y, thread / shape.x / shape.y};
                std::apply(kernel, frozen);
            }
        });
}

}  // namespace standin

#define cudaLaunchKernelEx standin::launch
