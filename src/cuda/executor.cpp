#include <optional>
#include <utility>

#include "cuda/parts.hpp"

namespace sfe::detail {
namespace {

using gpu::check;
using gpu::DeviceScope;

class CudaExecutor : public Executor {
public:
    CudaExecutor(const CudaDevice& device, cudaStream_t stream)
        : memory_(device.memory), queue_{*this, device.number, stream} {
        const DeviceScope scope(queue_.device);
        if (stream == nullptr) {
            // A blocking stream, so that a caller who gives no stream and uses the default one is in order with us.
            check(cudaStreamCreateWithFlags(&queue_.stream, cudaStreamDefault), "create a stream");
            own_stream_.reset(queue_.stream);
        }
        dense_.emplace(queue_);
        scratch_ = Array<std::byte>(*this, static_cast<Index>(gpu::reduction_scratch(queue_.stream)));
    }

    [[nodiscard]] const BackendTraits& traits() const override { return tuning::cuda_traits; }
    [[nodiscard]] std::size_t total_memory() const override { return memory_; }

    void* allocate(std::size_t bytes) final {
        const DeviceScope scope(queue_.device);
        void* memory = nullptr;
        check(cudaMalloc(&memory, bytes), ("allocate " + std::to_string(bytes) + " bytes").c_str());
        return memory;
    }

    void release(void* memory) noexcept final {
        // cudaFree is not promised to wait for work that still uses the memory. It takes any device's pointer.
        for (const cudaError_t status : {cudaStreamSynchronize(queue_.stream), cudaFree(memory)}) {
            if (status != cudaSuccess) unreported_ = status;
        }
    }

    void clear(void* memory, std::size_t bytes) override {
        const DeviceScope scope(queue_.device);
        check(cudaMemsetAsync(memory, 0, bytes, queue_.stream), "clear memory");
    }

    void upload(void* target, const void* source, std::size_t bytes) override {
        const DeviceScope scope(queue_.device);
        check(cudaMemcpyAsync(target, source, bytes, cudaMemcpyHostToDevice, queue_.stream), "copy to the device");
    }

    void download(void* target, const void* source, std::size_t bytes) override {
        const DeviceScope scope(queue_.device);
        check(cudaMemcpyAsync(target, source, bytes, cudaMemcpyDeviceToHost, queue_.stream), "copy from the device");
        wait();
    }

    void wait() override {
        check(cudaStreamSynchronize(queue_.stream), "finish its work");
        check(std::exchange(unreported_, cudaSuccess), "release memory");
    }

    void launch(const Kernel& kernel, Index rows, Index columns) override {
        const DeviceScope scope(queue_.device);
        gpu::launch(kernel, rows, columns, queue_.stream);
    }

    void largest_magnitude(const double* values, Index count, double* result) override {
        const DeviceScope scope(queue_.device);
        gpu::largest_magnitude(values, count, result, scratch_, queue_.stream);
    }

    Array<Index> compact(const Flag* flags, Index count) override {
        const DeviceScope scope(queue_.device);
        return gpu::compact(queue_, flags, count);
    }

    void sort(Array<double>& keys, Array<Index>& values) override {
        const DeviceScope scope(queue_.device);
        gpu::sort(queue_, keys, values);
    }

    std::unique_ptr<Transform> plan(Axes<Index> shape, Index batch, Index /*band*/) override {
        const DeviceScope scope(queue_.device);
        return gpu::plan(queue_, shape, batch);
    }

    void multiply(double alpha, MatrixView a, Use use_a, MatrixView b, Use use_b, double beta, MatrixView c) override {
        const DeviceScope scope(queue_.device);
        dense_->multiply(alpha, a, use_a, b, use_b, beta, c);
    }

    void solve_lower(MatrixView lower, Use use, MatrixView b) override {
        const DeviceScope scope(queue_.device);
        dense_->solve_triangle(lower, CUBLAS_FILL_MODE_LOWER, use, b);
    }

    bool cholesky_panel(MatrixView panel) override {
        const DeviceScope scope(queue_.device);
        return dense_->cholesky_panel(panel);
    }

    void decompose(MatrixView a, MatrixView u, double* values, MatrixView v_transposed) override {
        const DeviceScope scope(queue_.device);
        dense_->decompose(a, u, values, v_transposed);
    }

    std::unique_ptr<LeastSquares> factor(Array<double> matrix, Index rows, Index columns, double damping) override {
        const DeviceScope scope(queue_.device);
        return dense_->factor(std::move(matrix), rows, columns, damping);
    }

    void absorb(std::span<const Stack> stacks) override {
        const DeviceScope scope(queue_.device);
        for (const Stack& stack : stacks) dense_->absorb(stack);
    }

private:
    std::size_t memory_;
    cudaError_t unreported_ = cudaSuccess;  ///< From a release, which cannot throw.
    gpu::Queue queue_;
    gpu::Owned<cudaStream_t, cudaStreamDestroy> own_stream_;
    std::optional<gpu::Dense> dense_;
    Array<std::byte> scratch_;
};

}  // namespace

std::unique_ptr<Executor> make_cuda_executor(int device, void* stream) {
    const CudaDevice found = gpu::examine(device);
    if (!found.problem.empty()) throw DeviceError("the cuda back end is not available: " + found.problem);
    return std::make_unique<CudaExecutor>(found, static_cast<cudaStream_t>(stream));
}

}  // namespace sfe::detail
