// cuBLAS over the reference interfaces of BLAS and LAPACK.
#include <cblas.h>
#include <cublas_v2.h>
#include <lapacke.h>

#include "library_call.hpp"
#include "machine.hpp"

using namespace standin;

struct cublasContext : LibraryHandle {
    bool has_workspace = false;
};

namespace {

CBLAS_TRANSPOSE convert(cublasOperation_t operation) { return operation == CUBLAS_OP_N ? CblasNoTrans : CblasTrans; }
CBLAS_UPLO convert(cublasFillMode_t fill) { return fill == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper; }
CBLAS_DIAG convert(cublasDiagType_t diagonal) { return diagonal == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit; }

// Whether a matrix that is read shares an element with one that is written. Blocks of one array interleave.
bool overlap(Access input, Size input_rows, Size input_leading, Access output, Size output_rows, Size output_leading) {
    const Size apart = static_cast<const double*>(output.pointer) - static_cast<const double*>(input.pointer);
    if (apart >= static_cast<Size>(input.bytes / 8) || -apart >= static_cast<Size>(output.bytes / 8)) return false;
    const Size shift = (apart % input_leading + input_leading) % input_leading;
    return input_leading != output_leading || shift < input_rows || shift + output_rows > input_leading;
}

// A list is read on the device, so a bad entry is a fault there.
bool holds_matrix(const double* data, Size rows, Size columns, Size leading) {
    if (Locked()->arena.find(data).second >= ((columns - 1) * leading + rows) * sizeof(double)) return true;
    fault("cuBLAS: a list has a matrix that is not within an allocation");
    return false;
}

// What a batched call moves is charged to the list of its matrices.
Access list_of(const void* list, Size layers, Size entries_moved) {
    return {list, layers * sizeof(double*), static_cast<double>(entries_moved)};
}

double flops_of(Size a, Size b, Size c) { return static_cast<double>(a * b) * static_cast<double>(c); }

Cost triangle_cost(Size order, Size sides) { return {.serial_rows = order, .flops = flops_of(order, order, sides)}; }

constexpr auto bad_blas = CUBLAS_STATUS_INVALID_VALUE;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) { return create(handle, CUBLAS_STATUS_NOT_INITIALIZED); }
cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) { return destroy<cublasStatus_t>("cublasDestroy", handle); }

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

cublasStatus_t cublasDgemmStridedBatched_64(cublasHandle_t handle, cublasOperation_t use_a, cublasOperation_t use_b,
                                            Size m, Size n, Size k, const double* alpha, const double* a, Size lda,
                                            long long a_step, const double* b, Size ldb, long long b_step,
                                            const double* beta, double* c, Size ldc, long long c_step, Size layers) {
    Call call("gemm", *handle);
    call.expect(handle->has_workspace, "without a workspace, set after the stream, cuBLAS allocates");
    const Size a_rows = use_a == CUBLAS_OP_N ? m : k;
    const Size b_rows = use_b == CUBLAS_OP_N ? k : n;
    std::vector<Access> accesses;
    for (Size i = 0; i < layers; ++i) {
        const Access in_a = call.matrix(a + i * a_step, a_rows, m + k - a_rows, lda, i == 0 || a_step != 0 ? 1 : 0);
        const Access in_b = call.matrix(b + i * b_step, b_rows, n + k - b_rows, ldb, i == 0 || b_step != 0 ? 1 : 0);
        const Access out = call.matrix(c + i * c_step, m, n, ldc, *beta == 0 ? 1 : 2);
        call.expect(!overlap(in_a, a_rows, lda, out, m, ldc) && !overlap(in_b, b_rows, ldb, out, m, ldc),
                    "the result overlaps an operand");
        call.expect(i == 0 || !overlap(accesses.back(), m, ldc, out, m, ldc), "two results overlap");
        accesses.insert(accesses.end(), {in_a, in_b, out});
    }
    return call.run(bad_blas, accesses, {.flops = 2 * flops_of(m * n, k, layers)}, [=, alpha = *alpha, beta = *beta] {
        for (Size i = 0; i < layers; ++i)
            cblas_dgemm(CblasColMajor, convert(use_a), convert(use_b), narrow(m), narrow(n), narrow(k), alpha,
                        a + i * a_step, narrow(lda), b + i * b_step, narrow(ldb), beta, c + i * c_step, narrow(ldc));
    });
}

cublasStatus_t cublasDgemm_v2_64(cublasHandle_t handle, cublasOperation_t use_a, cublasOperation_t use_b, Size m,
                                 Size n, Size k, const double* alpha, const double* a, Size lda, const double* b,
                                 Size ldb, const double* beta, double* c, Size ldc) {
    return cublasDgemmStridedBatched_64(handle, use_a, use_b, m, n, k, alpha, a, lda, 0, b, ldb, 0, beta, c, ldc, 0, 1);
}

cublasStatus_t cublasDgemv_v2_64(cublasHandle_t handle, cublasOperation_t use, Size m, Size n, const double* alpha,
                                 const double* a, Size lda, const double* x, Size x_step, const double* beta, double* y,
                                 Size y_step) {
    Call call("gemv", *handle);
    const Size outputs = use == CUBLAS_OP_N ? m : n;
    return call.run(
        bad_blas, {call.matrix(a, m, n, lda), call.vector(x, m + n - outputs, x_step), call.vector(y, outputs, y_step)},
        // A long sum is split among blocks, and a second kernel adds their parts.
        {.kernels = use == CUBLAS_OP_N ? 1 : 2, .flops = flops_of(2, m, n)}, [=, alpha = *alpha, beta = *beta] {
            for (Size i = 0; i < outputs && beta == 0 && m * n > 0; ++i) y[i * y_step] = 0;
            cblas_dgemv(CblasColMajor, convert(use), narrow(m), narrow(n), alpha, a, narrow(lda), x, narrow(x_step),
                        beta, y, narrow(y_step));
        });
}

cublasStatus_t cublasDtrsv_v2_64(cublasHandle_t handle, cublasFillMode_t fill, cublasOperation_t use,
                                 cublasDiagType_t diagonal, Size n, const double* a, Size lda, double* x, Size step) {
    Call call("trsv", *handle);
    return call.run(bad_blas, {call.matrix(a, n, n, lda, 0.5), call.vector(x, n, step)}, triangle_cost(n, 1), [=] {
        cblas_dtrsv(CblasColMajor, convert(fill), convert(use), convert(diagonal), narrow(n), a, narrow(lda), x,
                    narrow(step));
    });
}

cublasStatus_t cublasDtrsm_v2_64(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t fill,
                                 cublasOperation_t use, cublasDiagType_t diagonal, Size m, Size n, const double* alpha,
                                 const double* a, Size lda, double* b, Size ldb) {
    Call call("trsm", *handle);
    const Size order = side == CUBLAS_SIDE_LEFT ? m : n;
    return call.run(bad_blas, {call.matrix(a, order, order, lda, 0.5), call.matrix(b, m, n, ldb, 2)},
                    triangle_cost(order, m + n - order), [=, alpha = *alpha] {
                        cblas_dtrsm(CblasColMajor, side == CUBLAS_SIDE_LEFT ? CblasLeft : CblasRight, convert(fill),
                                    convert(use), convert(diagonal), narrow(m), narrow(n), alpha, a, narrow(lda), b,
                                    narrow(ldb));
                    });
}

cublasStatus_t cublasDtrsmBatched_64(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t fill,
                                     cublasOperation_t use, cublasDiagType_t diagonal, Size m, Size n,
                                     const double* alpha, const double* const* a, Size lda, double* const* b, Size ldb,
                                     Size layers) {
    Call call("trsmBatched", *handle);
    call.expect(side == CUBLAS_SIDE_LEFT && m > 0 && n > 0 && lda >= m && ldb >= m, "a size or the side is wrong");
    return call.run(bad_blas, {list_of(a, layers, m * m / 2), list_of(b, layers, 2 * m * n)},
                    triangle_cost(m, n * layers), [=, alpha = *alpha] {
                        for (Size i = 0; i < layers && holds_matrix(a[i], m, m, lda) && holds_matrix(b[i], m, n, ldb);
                             ++i)
                            cblas_dtrsm(CblasColMajor, CblasLeft, convert(fill), convert(use), convert(diagonal),
                                        narrow(m), narrow(n), alpha, a[i], narrow(lda), b[i], narrow(ldb));
                    });
}

cublasStatus_t cublasDgeqrfBatched(cublasHandle_t handle, int m, int n, double* const* a, int lda, double* const* tau,
                                   int* info, int layers) {
    Call call("geqrfBatched", *handle);
    call.expect(m >= n && n > 0 && lda >= m, "a size is wrong");
    call.expect(!Locked()->arena.covers(info), "`info` must be on the host");
    // One block goes over its matrix for each column, at about 600 entries in the time of a triangle's row.
    const Cost cost{.serial_rows = Size{n} * n * m / 600 + n, .flops = 2 * flops_of(Size{n} * n, m, layers)};
    const auto status = call.run(bad_blas, {list_of(a, layers, Size{2} * m * n), list_of(tau, layers, n)}, cost, [=] {
        for (int i = 0; i < layers && holds_matrix(a[i], m, n, lda) && holds_matrix(tau[i], n, 1, n); ++i)
            LAPACKE_dgeqrf(LAPACK_COL_MAJOR, m, n, a[i], lda, tau[i]);
    });
    if (status == CUBLAS_STATUS_SUCCESS) *info = 0;
    return status;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
