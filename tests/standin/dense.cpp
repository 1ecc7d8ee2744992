// cuBLAS and cuSOLVER over the reference interfaces of BLAS and LAPACK.
#include <cblas.h>
#include <cublas_v2.h>
#include <cusolverDn.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>

#include "standin.hpp"

using namespace standin;

struct LibraryHandle {
    int device = current_device();
    cudaStream_t stream = nullptr;
};

struct cublasContext : LibraryHandle {
    bool has_workspace = false;
};

struct cusolverDnContext : LibraryHandle {};
struct cusolverDnParams {};

namespace {

using Size = std::int64_t;

int narrow(Size value) { return static_cast<int>(value); }
CBLAS_TRANSPOSE convert(cublasOperation_t operation) { return operation == CUBLAS_OP_N ? CblasNoTrans : CblasTrans; }
CBLAS_UPLO convert(cublasFillMode_t fill) { return fill == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper; }
CBLAS_DIAG convert(cublasDiagType_t diagonal) { return diagonal == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit; }

/// Collects the checks of one call's arguments.
class Call {
public:
    Call(const char* name, const LibraryHandle& handle) : name_(name), handle_(handle), legal_(!failing()) {
        expect(handle.device == current_device(), "the handle belongs to another device");
    }

    void expect(bool condition, const char* what) {
        legal_ = legal_ && (condition || misuse(std::string(name_) + ": " + what));
    }

    Access matrix(const void* data, Size rows, Size columns, Size leading) {
        expect(rows >= 0 && columns >= 0 && leading >= std::max<Size>(rows, 1), "a size or leading dimension is wrong");
        return {data, legal_ && rows > 0 && columns > 0 ? ((columns - 1) * leading + rows) * sizeof(double) : 0};
    }

    Access vector(const void* data, Size count, Size increment) { return matrix(data, 1, count, increment); }

    void workspace(const void* data, std::size_t bytes, std::size_t needed) {
        expect(bytes >= needed, "the workspace is too small");
        legal_ = legal_ && owns(name_, {data, bytes});
    }

    template <class Status>
    Status run(Status failure, std::initializer_list<Access> accesses, std::function<void()> work) {
        return legal_ && enqueue(handle_.stream, name_, accesses, std::move(work)) ? Status{} : failure;
    }

private:
    const char* name_;
    const LibraryHandle& handle_;
    bool legal_;
};

// Whether a matrix that is read shares an element with one that is written. Blocks of one array interleave.
bool overlap(Access input, Size input_rows, Size input_leading, Access output, Size output_rows, Size output_leading) {
    const Size apart = static_cast<const double*>(output.pointer) - static_cast<const double*>(input.pointer);
    if (apart >= static_cast<Size>(input.bytes / 8) || -apart >= static_cast<Size>(output.bytes / 8)) return false;
    const Size shift = (apart % input_leading + input_leading) % input_leading;
    return input_leading != output_leading || shift < input_rows || shift + output_rows > input_leading;
}

template <class Handle, class Status>
Status create(Handle** handle, Status failure) {
    if (failing()) return failure;
    *handle = new Handle;
    count_resource(1);
    return Status{};
}

template <class Status, class Handle>
Status destroy(Handle* handle) {
    delete handle;
    count_resource(-1);
    return Status{};
}

constexpr auto bad_blas = CUBLAS_STATUS_INVALID_VALUE;
constexpr auto bad_solver = CUSOLVER_STATUS_INVALID_VALUE;
constexpr std::size_t host_workspace = 72;

std::size_t device_workspace(Size rows, Size columns) { return 64 * (rows + columns) + 8; }

cusolverStatus_t report_workspaces(Size rows, Size columns, std::size_t* on_device, std::size_t* on_host) {
    if (failing()) return bad_solver;
    *on_device = device_workspace(rows, columns);
    *on_host = host_workspace;
    return CUSOLVER_STATUS_SUCCESS;
}

void check_workspaces(Call& call, Size rows, Size columns, void* on_device, std::size_t device_bytes, void* on_host,
                      std::size_t host_bytes) {
    call.workspace(on_device, device_bytes, device_workspace(rows, columns));
    call.expect(on_host != nullptr && host_bytes >= host_workspace, "the host workspace is too small");
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name, readability-named-parameter)

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) { return create(handle, CUBLAS_STATUS_NOT_INITIALIZED); }
cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) { return destroy<cublasStatus_t>(handle); }

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
    handle->stream = stream;
    handle->has_workspace = false;
    return failing() ? bad_blas : CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetWorkspace_v2(cublasHandle_t handle, void* workspace, std::size_t bytes) {
    handle->has_workspace = !failing() && owns("cublasSetWorkspace", {workspace, bytes}) &&
                            reinterpret_cast<std::uintptr_t>(workspace) % 256 == 0;
    return handle->has_workspace ? CUBLAS_STATUS_SUCCESS : bad_blas;
}

cublasStatus_t cublasDgemm_v2_64(cublasHandle_t handle, cublasOperation_t use_a, cublasOperation_t use_b, Size m,
                                 Size n, Size k, const double* alpha, const double* a, Size lda, const double* b,
                                 Size ldb, const double* beta, double* c, Size ldc) {
    Call call("gemm", *handle);
    call.expect(handle->has_workspace, "without a workspace, set after the stream, cuBLAS allocates");
    const Size a_rows = use_a == CUBLAS_OP_N ? m : k;
    const Size b_rows = use_b == CUBLAS_OP_N ? k : n;
    const Access in_a = call.matrix(a, a_rows, m + k - a_rows, lda);
    const Access in_b = call.matrix(b, b_rows, n + k - b_rows, ldb);
    const Access out = call.matrix(c, m, n, ldc);
    call.expect(!overlap(in_a, a_rows, lda, out, m, ldc) && !overlap(in_b, b_rows, ldb, out, m, ldc),
                "the result overlaps an operand");
    return call.run(bad_blas, {in_a, in_b, out}, [=, alpha = *alpha, beta = *beta] {
        cblas_dgemm(CblasColMajor, convert(use_a), convert(use_b), narrow(m), narrow(n), narrow(k), alpha, a,
                    narrow(lda), b, narrow(ldb), beta, c, narrow(ldc));
    });
}

cublasStatus_t cublasDgemv_v2_64(cublasHandle_t handle, cublasOperation_t use, Size m, Size n, const double* alpha,
                                 const double* a, Size lda, const double* x, Size x_step, const double* beta, double* y,
                                 Size y_step) {
    Call call("gemv", *handle);
    const Size outputs = use == CUBLAS_OP_N ? m : n;
    return call.run(
        bad_blas, {call.matrix(a, m, n, lda), call.vector(x, m + n - outputs, x_step), call.vector(y, outputs, y_step)},
        [=, alpha = *alpha, beta = *beta] {
            for (Size i = 0; i < outputs && beta == 0 && m * n > 0; ++i) y[i * y_step] = 0;
            cblas_dgemv(CblasColMajor, convert(use), narrow(m), narrow(n), alpha, a, narrow(lda), x, narrow(x_step),
                        beta, y, narrow(y_step));
        });
}

cublasStatus_t cublasDtrsv_v2_64(cublasHandle_t handle, cublasFillMode_t fill, cublasOperation_t use,
                                 cublasDiagType_t diagonal, Size n, const double* a, Size lda, double* x, Size step) {
    Call call("trsv", *handle);
    return call.run(bad_blas, {call.matrix(a, n, n, lda), call.vector(x, n, step)}, [=] {
        cblas_dtrsv(CblasColMajor, convert(fill), convert(use), convert(diagonal), narrow(n), a, narrow(lda), x,
                    narrow(step));
    });
}

cublasStatus_t cublasDtrsm_v2_64(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t fill,
                                 cublasOperation_t use, cublasDiagType_t diagonal, Size m, Size n, const double* alpha,
                                 const double* a, Size lda, double* b, Size ldb) {
    Call call("trsm", *handle);
    const Size order = side == CUBLAS_SIDE_LEFT ? m : n;
    return call.run(bad_blas, {call.matrix(a, order, order, lda), call.matrix(b, m, n, ldb)}, [=, alpha = *alpha] {
        cblas_dtrsm(CblasColMajor, side == CUBLAS_SIDE_LEFT ? CblasLeft : CblasRight, convert(fill), convert(use),
                    convert(diagonal), narrow(m), narrow(n), alpha, a, narrow(lda), b, narrow(ldb));
    });
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
    return create(handle, CUSOLVER_STATUS_NOT_INITIALIZED);
}
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) { return destroy<cusolverStatus_t>(handle); }
cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* parameters) {
    return create(parameters, CUSOLVER_STATUS_ALLOC_FAILED);
}
cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t parameters) {
    return destroy<cusolverStatus_t>(parameters);
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
    handle->stream = stream;
    return failing() ? bad_solver : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXpotrf_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cublasFillMode_t, Size n,
                                             cudaDataType, const void*, Size, cudaDataType, std::size_t* on_device,
                                             std::size_t* on_host) {
    return report_workspaces(n, n, on_device, on_host);
}

cusolverStatus_t cusolverDnXpotrf(cusolverDnHandle_t handle, cusolverDnParams_t, cublasFillMode_t fill, Size n,
                                  cudaDataType, void* a, Size lda, cudaDataType, void* on_device,
                                  std::size_t device_bytes, void* on_host, std::size_t host_bytes, int* info) {
    Call call("potrf", *handle);
    check_workspaces(call, n, n, on_device, device_bytes, on_host, host_bytes);
    return call.run(bad_solver, {call.matrix(a, n, n, lda), {info, sizeof *info}}, [=] {
        *info = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, fill == CUBLAS_FILL_MODE_LOWER ? 'L' : 'U', narrow(n),
                                    static_cast<double*>(a), narrow(lda));
    });
}

cusolverStatus_t cusolverDnXgeqrf_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, Size m, Size n, cudaDataType,
                                             const void*, Size, cudaDataType, const void*, cudaDataType,
                                             std::size_t* on_device, std::size_t* on_host) {
    return report_workspaces(m, n, on_device, on_host);
}

cusolverStatus_t cusolverDnXgeqrf(cusolverDnHandle_t handle, cusolverDnParams_t, Size m, Size n, cudaDataType, void* a,
                                  Size lda, cudaDataType, void* tau, cudaDataType, void* on_device,
                                  std::size_t device_bytes, void* on_host, std::size_t host_bytes, int* info) {
    Call call("geqrf", *handle);
    check_workspaces(call, m, n, on_device, device_bytes, on_host, host_bytes);
    return call.run(bad_solver, {call.matrix(a, m, n, lda), call.vector(tau, std::min(m, n), 1), {info, sizeof *info}},
                    [=] {
                        *info = LAPACKE_dgeqrf(LAPACK_COL_MAJOR, narrow(m), narrow(n), static_cast<double*>(a),
                                               narrow(lda), static_cast<double*>(tau));
                    });
}

cusolverStatus_t cusolverDnDorgqr_bufferSize(cusolverDnHandle_t, int m, int n, int, const double*, int, const double*,
                                             int* elements) {
    *elements = narrow(static_cast<Size>(device_workspace(m, n) / sizeof(double)));
    return failing() ? bad_solver : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDorgqr(cusolverDnHandle_t handle, int m, int n, int k, double* a, int lda, const double* tau,
                                  double* work, int elements, int* info) {
    Call call("orgqr", *handle);
    call.expect(m >= n && n >= k, "it needs m >= n >= k");
    call.workspace(work, elements * sizeof(double), device_workspace(m, n));
    return call.run(bad_solver, {call.matrix(a, m, n, lda), call.vector(tau, k, 1), {info, sizeof *info}},
                    [=] { *info = LAPACKE_dorgqr(LAPACK_COL_MAJOR, m, n, k, a, lda, tau); });
}

cusolverStatus_t cusolverDnXgesvd_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, signed char, signed char, Size m,
                                             Size n, cudaDataType, const void*, Size, cudaDataType, const void*,
                                             cudaDataType, const void*, Size, cudaDataType, const void*, Size,
                                             cudaDataType, std::size_t* on_device, std::size_t* on_host) {
    return report_workspaces(m, n, on_device, on_host);
}

cusolverStatus_t cusolverDnXgesvd(cusolverDnHandle_t handle, cusolverDnParams_t, signed char job_u, signed char job_v,
                                  Size m, Size n, cudaDataType, void* a, Size lda, cudaDataType, void* values,
                                  cudaDataType, void* u, Size ldu, cudaDataType, void* vt, Size ldvt, cudaDataType,
                                  void* on_device, std::size_t device_bytes, void* on_host, std::size_t host_bytes,
                                  int* info) {
    Call call("gesvd", *handle);
    call.expect(m >= n, "it needs m >= n");
    call.expect(job_u == 'S' && job_v == 'S', "only the thin factors are emulated");
    check_workspaces(call, m, n, on_device, device_bytes, on_host, host_bytes);
    return call.run(bad_solver,
                    {call.matrix(a, m, n, lda),
                     call.vector(values, n, 1),
                     call.matrix(u, m, n, ldu),
                     call.matrix(vt, n, n, ldvt),
                     {info, sizeof *info}},
                    [=] {
                        std::vector<double> unconverged(n);
                        auto* entries = static_cast<double*>(a);
                        *info = LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', narrow(m), narrow(n), entries, narrow(lda),
                                               static_cast<double*>(values), static_cast<double*>(u), narrow(ldu),
                                               static_cast<double*>(vt), narrow(ldvt), unconverged.data());
                        for (Size j = 0; j < n; ++j) std::fill_n(entries + j * lda, m, NAN);
                    });
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name, readability-named-parameter)
