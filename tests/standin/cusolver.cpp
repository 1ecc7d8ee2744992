// cuSOLVER over the reference interface of LAPACK.
#include <cusolverDn.h>
#include <lapacke.h>

#include <cmath>

#include "library_call.hpp"

using namespace standin;

struct cusolverDnContext : LibraryHandle {};
struct cusolverDnParams : LibraryHandle {};

namespace {

// Each column waits for the one before, which takes about as long as `kernels_per_column` launches.
Cost factoring_cost(Size rows, Size columns, double kernels_per_column, double flops_per_product) {
    return {.kernels = std::llround(kernels_per_column * static_cast<double>(columns)) + 1,
            .flops = flops_per_product * static_cast<double>(rows * columns) * static_cast<double>(columns)};
}

// Nothing promises that a routine writes `info` when it succeeds.
void report(int outcome, int* info) {
    if (outcome != 0) *info = outcome;
}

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
    call.expect(outside_capture("cuSOLVER"), "it cannot be captured");
    call.workspace(on_device, device_bytes, device_workspace(rows, columns));
    call.expect(on_host != nullptr && host_bytes >= host_workspace, "the host workspace is too small");
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name, readability-named-parameter)

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
    return create(handle, CUSOLVER_STATUS_NOT_INITIALIZED);
}
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
    return destroy<cusolverStatus_t>("cusolverDnDestroy", handle);
}
cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* parameters) {
    return create(parameters, CUSOLVER_STATUS_ALLOC_FAILED);
}
cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t parameters) {
    return destroy<cusolverStatus_t>("cusolverDnDestroyParams", parameters);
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
    return call.run(bad_solver, {call.matrix(a, n, n, lda), {info, sizeof *info}}, factoring_cost(n, n, 0.125, 1.0 / 3),
                    [=] {
                        report(LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, fill == CUBLAS_FILL_MODE_LOWER ? 'L' : 'U',
                                                   narrow(n), static_cast<double*>(a), narrow(lda)),
                               info);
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
                    factoring_cost(m, n, 2, 2), [=] {
                        report(LAPACKE_dgeqrf(LAPACK_COL_MAJOR, narrow(m), narrow(n), static_cast<double*>(a),
                                              narrow(lda), static_cast<double*>(tau)),
                               info);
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
                    factoring_cost(m, n, 0.25, 2),
                    [=] { report(LAPACKE_dorgqr(LAPACK_COL_MAJOR, m, n, k, a, lda, tau), info); });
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
                    factoring_cost(m, n, 20, 20), [=] {
                        std::vector<double> unconverged(n);
                        auto* entries = static_cast<double*>(a);
                        report(LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', narrow(m), narrow(n), entries, narrow(lda),
                                              static_cast<double*>(values), static_cast<double*>(u), narrow(ldu),
                                              static_cast<double*>(vt), narrow(ldvt), unconverged.data()),
                               info);
                        for (Size j = 0; j < n; ++j) std::fill_n(entries + j * lda, m, NAN);
                    });
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name, readability-named-parameter)
