// A caller's own CUDA objects.
#pragma once

#include <gtest/gtest.h>

#include <span>
#include <vector>

#include "cuda/parts.hpp"
#include "standin.hpp"

namespace sfe::test {

/// Non-blocking, so that nothing on another stream is in order with it by accident.
class Stream {
public:
    Stream() {
        cudaStream_t stream = nullptr;
        EXPECT_EQ(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), cudaSuccess);
        stream_.reset(stream);
    }

    operator cudaStream_t() const { return stream_.get(); }

private:
    detail::gpu::Owned<cudaStream_t, cudaStreamDestroy> stream_;
};

class Buffer {
public:
    explicit Buffer(std::size_t size) : size_(size) {
        void* memory = nullptr;
        EXPECT_EQ(cudaMalloc(&memory, size * sizeof(double)), cudaSuccess);
        memory_.reset(memory);
    }

    Buffer(const std::vector<double>& values, cudaStream_t stream) : Buffer(values.size()) {
        EXPECT_EQ(cudaMemcpyAsync(data(), values.data(), size_ * sizeof(double), cudaMemcpyHostToDevice, stream),
                  cudaSuccess);
        EXPECT_EQ(cudaStreamSynchronize(stream), cudaSuccess);
    }

    [[nodiscard]] double* data() const { return static_cast<double*>(memory_.get()); }
    [[nodiscard]] std::span<double> span() const { return {data(), size_}; }

    [[nodiscard]] std::vector<double> read(cudaStream_t stream) const {
        std::vector<double> values(size_);
        EXPECT_EQ(cudaMemcpyAsync(values.data(), data(), size_ * sizeof(double), cudaMemcpyDeviceToHost, stream),
                  cudaSuccess);
        EXPECT_EQ(cudaStreamSynchronize(stream), cudaSuccess);
        return values;
    }

private:
    std::size_t size_;
    detail::gpu::Owned<void*, cudaFree> memory_;
};

}  // namespace sfe::test
