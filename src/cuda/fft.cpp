#include <cufft.h>

#include <algorithm>
#include <vector>

#include "cuda/parts.hpp"

namespace sfe::detail::gpu {
namespace {

class Plan {
public:
    Plan() { check(cufftCreate(&handle_), "create an FFT plan"); }
    Plan(const Plan&) = delete;
    Plan& operator=(const Plan&) = delete;
    ~Plan() { static_cast<void>(cufftDestroy(handle_)); }

    /// Returns the size of the work area that it needs.
    std::size_t make(Axes<Index> shape, Index batch, cufftType type) {
        std::vector<long long> real;
        for (int axis = 0; axis < 3; ++axis) {
            if (shape[axis] > 1 || axis == 2) real.push_back(shape[axis]);
        }
        std::vector<long long> half = real;
        half.back() = half.back() / 2 + 1;
        const long long lines = shape.first * shape.second;
        // Layouts are explicit because without them cuFFT ignores the distances.
        std::vector<long long> input = type == CUFFT_D2Z ? real : half;
        std::vector<long long> output = type == CUFFT_D2Z ? half : real;
        std::size_t bytes = 0;
        check(cufftSetAutoAllocation(handle_, 0), "configure an FFT plan");
        check(cufftMakePlanMany64(handle_, static_cast<int>(real.size()), real.data(), input.data(), 1,
                                  lines * input.back(), output.data(), 1, lines * output.back(), type, batch, &bytes),
              "plan an FFT");
        return bytes;
    }

    [[nodiscard]] cufftHandle get() const { return handle_; }

private:
    cufftHandle handle_ = 0;
};

class CudaTransform : public Transform {
public:
    CudaTransform(const Queue& queue, Axes<Index> shape, Index batch) : queue_(queue), shape_(shape) {
        // The two run in turn on one stream, so they can share a work area.
        const std::size_t bytes =
            std::max(forward_.make(shape, batch, CUFFT_D2Z), inverse_.make(shape, batch, CUFFT_Z2D));
        work_ = Array<std::byte>(queue.executor, std::max<Index>(static_cast<Index>(bytes), 1));
        for (const Plan* plan : {&forward_, &inverse_}) {
            check(cufftSetWorkArea(plan->get(), work_.data()), "give an FFT its work area");
            check(cufftSetStream(plan->get(), queue.stream), "give an FFT its stream");
        }
    }

    void forward(const double* values, Complex* spectrum) override {
        const DeviceScope scope(queue_.device);
        check(cufftExecD2Z(forward_.get(), const_cast<double*>(values),
                           reinterpret_cast<cufftDoubleComplex*>(spectrum)),  // NOLINT(*-const-cast)
              "run a forward FFT");
    }

    void inverse(Complex* spectrum, double* values) override {
        const DeviceScope scope(queue_.device);
        check(cufftExecZ2D(inverse_.get(), reinterpret_cast<cufftDoubleComplex*>(spectrum), values),
              "run an inverse FFT");
    }

    void convolve(const double* values, const double* symbol, Complex* work, double* result) override {
        const Axes<Index> half{shape_.first, shape_.second, shape_.third / 2 + 1};
        forward(values, work);
        // work = symbol * work
        queue_.executor.launch(MultiplySpectrum{.result = work, .spectrum = work, .symbol = symbol}, 1,
                               half.first * half.second * half.third);
        // Values may be so much larger than their result that their rounding is not negligible beside it.
        queue_.executor.launch(MakeHermitian{.spectrum = work, .shape = half}, half.first * half.second,
                               2 - shape_.third % 2);
        inverse(work, result);
    }

private:
    Queue queue_;
    Axes<Index> shape_;
    Plan forward_;
    Plan inverse_;
    // Declared last: releasing it waits for the stream, which must come before the plans go.
    Array<std::byte> work_;
};

}  // namespace

std::unique_ptr<Transform> plan(const Queue& queue, Axes<Index> shape, Index batch) {
    return std::make_unique<CudaTransform>(queue, shape, batch);
}

}  // namespace sfe::detail::gpu
