// A caller's own CUDA objects.
#pragma once

#include <gtest/gtest.h>

#include <memory>
#include <span>
#include <vector>

#include "sfe/system.hpp"
#include "standin.hpp"

namespace sfe::test {

/// Makes a device current for one scope, as a caller would.
class OnDevice {
public:
    explicit OnDevice(int device) { cudaSetDevice(device); }
    OnDevice(const OnDevice&) = delete;
    OnDevice& operator=(const OnDevice&) = delete;
    ~OnDevice() { cudaSetDevice(before_); }

private:
    int before_ = standin::current_device();
};

template <auto Destroy>
struct Deleter {
    int device = standin::current_device();

    template <class Handle>
    void operator()(Handle handle) const {
        const OnDevice scope(device);
        Destroy(handle);
    }
};

template <class Handle, auto Destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Deleter<Destroy>>;

/// Stands for other hardware for one scope. What the back end keeps belongs to the hardware, and goes with it.
class OtherHardware {
public:
    explicit OtherHardware(const standin::Hardware& hardware) {
        release_cuda_memory();
        standin::set_hardware(hardware);
    }
    OtherHardware(const OtherHardware&) = delete;
    OtherHardware& operator=(const OtherHardware&) = delete;
    ~OtherHardware() {
        release_cuda_memory();
        standin::set_hardware({});
    }
};

/// The counts of some work alone.
template <class Work>
standin::Counters counts_of(const Work& work) {
    standin::take_counters();
    work();
    return standin::take_counters();
}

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
    Owned<cudaStream_t, cudaStreamDestroy> stream_;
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
    Owned<void*, cudaFree> memory_;
};

}  // namespace sfe::test
