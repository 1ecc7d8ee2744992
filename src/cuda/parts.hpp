// The pieces of the CUDA back end, each of which hides one library. All work goes on one stream.
#pragma once

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <cusolverDn.h>

#include <memory>
#include <string>
#include <type_traits>

#include "backend/executor.hpp"
#include "cuda/tuning.hpp"
#include "sfe/error.hpp"

namespace sfe::detail::gpu {

inline void check(cudaError_t status, const char* action) {
    if (status == cudaSuccess) return;
    // A recoverable error stays pending, and would be blamed on the next launch.
    static_cast<void>(cudaGetLastError());
    throw DeviceError(std::string("CUDA failed to ") + action + ": " + cudaGetErrorString(status));
}

/// For the libraries' status codes, in all of which 0 is success.
template <class Status>
void check(Status status, const char* action) {
    if (status == Status{}) return;
    throw DeviceError(std::string("CUDA failed to ") + action + ": library status " +
                      std::to_string(static_cast<int>(status)));
}

/// Makes a device current for one scope, and leaves the caller's choice as it was.
class DeviceScope {
public:
    explicit DeviceScope(int device) : device_(device) {
        check(cudaGetDevice(&previous_), "find the current device");
        if (previous_ != device_) check(cudaSetDevice(device_), "select the device");
    }
    DeviceScope(const DeviceScope&) = delete;
    DeviceScope& operator=(const DeviceScope&) = delete;
    ~DeviceScope() {
        if (previous_ != device_) static_cast<void>(cudaSetDevice(previous_));
    }

private:
    int device_;
    int previous_ = 0;
};

template <auto Destroy>
struct Destroyer {
    template <class Handle>
    void operator()(Handle handle) const noexcept {
        static_cast<void>(Destroy(handle));
    }
};

template <class Handle, auto Destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<Destroy>>;

struct Queue {
    Executor& executor;
    int device;
    cudaStream_t stream;
};

/// Looks at one device only, since looking starts a context on it.
CudaDevice examine(int number);
/// Fails if this build has no code for the current device.
cudaError_t probe_kernels();
void launch(const Kernel& kernel, Index rows, Index columns, cudaStream_t stream);

/// Bytes of scratch that `largest_magnitude` needs, whatever the count.
std::size_t reduction_scratch(cudaStream_t stream);
void largest_magnitude(const double* values, Index count, double* result, const Array<std::byte>& scratch,
                       cudaStream_t stream);
Array<Index> compact(const Queue& queue, const Flag* flags, Index count);
void sort(const Queue& queue, Array<double>& keys, Array<Index>& values);

std::unique_ptr<Transform> plan(const Queue& queue, Axes<Index> shape, Index batch);

class Dense {
public:
    explicit Dense(const Queue& queue);

    void multiply(double alpha, MatrixView a, Use use_a, MatrixView b, Use use_b, double beta, MatrixView c);
    void solve_triangle(MatrixView triangle, cublasFillMode_t half, Use use, MatrixView b);
    bool cholesky_panel(MatrixView panel);
    void decompose(MatrixView a, MatrixView u, double* values, MatrixView v_transposed);
    std::unique_ptr<LeastSquares> factor(Array<double> matrix, Index rows, Index columns, double damping);

    void absorb(const Stack& stack);

private:
    /// Leaves R on and above the diagonal, and the reflectors below it. Gives their scales.
    Array<double> triangulate(MatrixView matrix);
    template <class Query, class Run>
    int run_solver(const char* action, const Query& query, const Run& run);

    Queue queue_;
    Array<std::byte> workspace_;
    Array<int> info_;
    Owned<cublasHandle_t, cublasDestroy> blas_;
    Owned<cusolverDnHandle_t, cusolverDnDestroy> solver_;
    Owned<cusolverDnParams_t, cusolverDnDestroyParams> parameters_;
};

}  // namespace sfe::detail::gpu
