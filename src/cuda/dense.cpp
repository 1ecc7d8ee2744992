// Factorisations by cuSOLVER, applied by cuBLAS.
#include <algorithm>
#include <limits>
#include <vector>

#include "cuda/parts.hpp"

namespace sfe::detail::gpu {
namespace {

cublasOperation_t operation(Use use) { return use == Use::plain ? CUBLAS_OP_N : CUBLAS_OP_T; }

// A positive `info` says that an iteration did not converge, and a negative one that the call was refused.
void require_success(int info, const char* action) {
    if (info > 0)
        throw NumericalError(std::string("cuSOLVER broke down in trying to ") + action + ": info " +
                             std::to_string(info));
    if (info != 0) throw DeviceError(std::string("cuSOLVER failed to ") + action + ": info " + std::to_string(info));
}

/// Q is formed, since applying reflectors to one vector is slow on a GPU and needs a large workspace.
class ExplicitQr : public LeastSquares {
public:
    ExplicitQr(Dense& dense, int device, Array<double> q, MatrixView q_top, Array<double> r)
        : dense_(dense), device_(device), q_(std::move(q)), q_top_(q_top), r_(std::move(r)) {}

    void solve(MatrixView right_hand_sides, MatrixView solutions) override {
        const DeviceScope scope(device_);
        dense_.multiply(1, q_top_, Use::transposed, right_hand_sides, Use::plain, 0, solutions);
        dense_.solve_triangle(matrix_at(r_.data(), q_top_.columns, q_top_.columns), CUBLAS_FILL_MODE_UPPER, Use::plain,
                              solutions);
    }

private:
    Dense& dense_;
    int device_;
    Array<double> q_;
    MatrixView q_top_;
    Array<double> r_;
};

}  // namespace

Dense::Dense(const Queue& queue)
    : queue_(queue), workspace_(queue.executor, tuning::blas_workspace), info_(queue.executor, 1) {
    cublasHandle_t blas = nullptr;
    check(cublasCreate(&blas), "start cuBLAS");
    blas_.reset(blas);
    // In this order: setting the stream discards the workspace.
    check(cublasSetStream(blas, queue.stream), "give cuBLAS its stream");
    check(cublasSetWorkspace(blas, workspace_.data(), tuning::blas_workspace), "give cuBLAS its workspace");
    cusolverDnHandle_t solver = nullptr;
    check(cusolverDnCreate(&solver), "start cuSOLVER");
    solver_.reset(solver);
    check(cusolverDnSetStream(solver, queue.stream), "give cuSOLVER its stream");
    cusolverDnParams_t parameters = nullptr;
    check(cusolverDnCreateParams(&parameters), "configure cuSOLVER");
    parameters_.reset(parameters);
}

// Sizes the workspaces, runs a routine, and returns its `info`, which a successful status does not cover.
template <class Query, class Run>
int Dense::run_solver(const char* action, const Query& query, const Run& run) {
    std::size_t device_bytes = 0;
    std::size_t host_bytes = 0;
    check(query(&device_bytes, &host_bytes), action);
    std::vector<std::byte> on_host(std::max<std::size_t>(host_bytes, 1));
    const Array<std::byte> on_device(queue_.executor, std::max<Index>(static_cast<Index>(device_bytes), 1));
    check(run(on_device.data(), device_bytes, on_host.data(), host_bytes), action);
    return info_.download()[0];
}

void Dense::multiply(double alpha, MatrixView a, Use use_a, MatrixView b, Use use_b, double beta, MatrixView c) {
    if (c.rows == 0 || c.columns == 0) return;
    const Index inner = use_a == Use::plain ? a.columns : a.rows;
    if (inner == 0) {
        // c = 0, the empty sum.
        if (beta == 0) launch(Fill{.result = c.data, .value = 0, .stride = c.stride}, c.columns, c.rows, queue_.stream);
    } else if (c.columns == 1) {
        check(cublasDgemv_64(blas_.get(), operation(use_a), a.rows, a.columns, &alpha, a.data, a.stride, b.data,
                             use_b == Use::plain ? 1 : b.stride, &beta, c.data, 1),
              "multiply a vector");
    } else {
        check(cublasDgemm_64(blas_.get(), operation(use_a), operation(use_b), c.rows, c.columns, inner, &alpha, a.data,
                             a.stride, b.data, b.stride, &beta, c.data, c.stride),
              "multiply matrices");
    }
}

void Dense::solve_triangle(MatrixView triangle, cublasFillMode_t half, Use use, MatrixView b) {
    if (b.rows == 0 || b.columns == 0) return;
    const double one = 1;
    check(b.columns == 1 ? cublasDtrsv_64(blas_.get(), half, operation(use), CUBLAS_DIAG_NON_UNIT, b.rows,
                                          triangle.data, triangle.stride, b.data, 1)
                         : cublasDtrsm_64(blas_.get(), CUBLAS_SIDE_LEFT, half, operation(use), CUBLAS_DIAG_NON_UNIT,
                                          b.rows, b.columns, &one, triangle.data, triangle.stride, b.data, b.stride),
          "solve with a triangle");
}

bool Dense::cholesky_panel(MatrixView panel) {
    const Index width = panel.columns;
    const int info = run_solver(
        "factor by Cholesky",
        [&](auto... sizes) {
            return cusolverDnXpotrf_bufferSize(solver_.get(), parameters_.get(), CUBLAS_FILL_MODE_LOWER, width,
                                               CUDA_R_64F, panel.data, panel.stride, CUDA_R_64F, sizes...);
        },
        [&](auto... workspaces) {
            return cusolverDnXpotrf(solver_.get(), parameters_.get(), CUBLAS_FILL_MODE_LOWER, width, CUDA_R_64F,
                                    panel.data, panel.stride, CUDA_R_64F, workspaces..., info_.data());
        });
    if (info > 0) return false;
    require_success(info, "factor by Cholesky");
    if (panel.rows == width) return true;
    const double one = 1;
    check(cublasDtrsm_64(blas_.get(), CUBLAS_SIDE_RIGHT, CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_T, CUBLAS_DIAG_NON_UNIT,
                         panel.rows - width, width, &one, panel.data, panel.stride, panel.data + width, panel.stride),
          "solve with a triangle");
    return true;
}

// Of the three SVDs only this one keeps singular values near 1e-15 of the largest.
void Dense::decompose(MatrixView a, MatrixView u, double* values, MatrixView v_transposed) {
    const auto call = [&](auto routine, auto... rest) {
        return routine(solver_.get(), parameters_.get(), 'S', 'S', a.rows, a.columns, CUDA_R_64F, a.data, a.stride,
                       CUDA_R_64F, values, CUDA_R_64F, u.data, u.stride, CUDA_R_64F, v_transposed.data,
                       v_transposed.stride, CUDA_R_64F, rest...);
    };
    require_success(run_solver(
                        "compute an SVD", [&](auto... sizes) { return call(cusolverDnXgesvd_bufferSize, sizes...); },
                        [&](auto... workspaces) { return call(cusolverDnXgesvd, workspaces..., info_.data()); }),
                    "compute an SVD");
}

Array<double> Dense::triangulate(MatrixView matrix) {
    Array<double> scales(queue_.executor, matrix.columns);
    const auto call = [&](auto routine, auto... rest) {
        return routine(solver_.get(), parameters_.get(), matrix.rows, matrix.columns, CUDA_R_64F, matrix.data,
                       matrix.stride, CUDA_R_64F, scales.data(), CUDA_R_64F, rest...);
    };
    require_success(run_solver(
                        "factor by QR", [&](auto... sizes) { return call(cusolverDnXgeqrf_bufferSize, sizes...); },
                        [&](auto... workspaces) { return call(cusolverDnXgeqrf, workspaces..., info_.data()); }),
                    "factor by QR");
    return scales;
}

// In real arithmetic: a row (a + ib)(x + iy) is the two rows ax - by and bx + ay.
void Dense::absorb(const Stack& stack) {
    const auto& triangle = stack.triangle;
    const auto& rows = stack.rows;
    const Index top = triangle.rows;
    const Index count = rows.rows / 2;
    const Index height = top + rows.rows;
    const Array<double> whole(queue_.executor, height * triangle.columns);
    // whole = [triangle; real parts; imaginary parts]
    launch(
        CopyBlock{
            .result = whole.data(), .result_stride = height, .values = triangle.data, .row_stride = triangle.stride},
        triangle.columns, top, queue_.stream);
    for (const Index part : {0, 1}) {
        double* first = whole.data() + top + part * count;
        const auto copy = [&](Index to, Index step, const double* from, Index columns, double factor) {
            launch(CopyBlock{.result = first + to * height,
                             .result_stride = step * height,
                             .values = from,
                             .row_stride = rows.stride,
                             .column_stride = 2,
                             .factor = factor},
                   columns, count, queue_.stream);
        };
        copy(0, 2, rows.data + part, top / 2, 1);
        copy(1, 2, rows.data + 1 - part, top / 2, part == 0 ? -1 : 1);
        copy(top, 1, rows.data + top / 2 * rows.stride + part, triangle.columns - top, 1);
    }
    triangulate(matrix_at(whole.data(), height, triangle.columns));
    // triangle = the top of that. Reflectors are zero there, as it was.
    launch(
        CopyBlock{
            .result = triangle.data, .result_stride = triangle.stride, .values = whole.data(), .row_stride = height},
        triangle.columns, top, queue_.stream);
}

std::unique_ptr<LeastSquares> Dense::factor(Array<double> matrix, Index rows, Index columns, double damping) {
    const Index height = rows + columns;
    if (height * columns > std::numeric_limits<int>::max()) {
        throw LimitError("the source matrix is past cuSOLVER's limit of 2^31 entries");
    }
    Array<double> stack(queue_.executor, height * columns);
    stack.clear();
    // stack = [matrix; damping I]
    launch(CopyBlock{.result = stack.data(), .result_stride = height, .values = matrix.data(), .row_stride = rows},
           columns, rows, queue_.stream);
    launch(Fill{.result = stack.data() + rows, .value = damping, .stride = height + 1}, columns, 1, queue_.stream);
    matrix = {};

    const Array<double> scales = triangulate(matrix_at(stack.data(), height, columns));

    Array<double> upper(queue_.executor, columns * columns);
    // upper = R, which forming Q would overwrite.
    launch(CopyBlock{.result = upper.data(), .result_stride = columns, .values = stack.data(), .row_stride = height},
           columns, columns, queue_.stream);

    const int m = static_cast<int>(height);
    const int n = static_cast<int>(columns);
    int elements = 0;
    check(cusolverDnDorgqr_bufferSize(solver_.get(), m, n, n, stack.data(), m, scales.data(), &elements), "form Q");
    const Array<double> work(queue_.executor, std::max(elements, 1));
    check(cusolverDnDorgqr(solver_.get(), m, n, n, stack.data(), m, scales.data(), work.data(), elements, info_.data()),
          "form Q");
    require_success(info_.download()[0], "form Q");
    const MatrixView top{stack.data(), rows, columns, height};
    return std::make_unique<ExplicitQr>(*this, queue_.device, std::move(stack), top, std::move(upper));
}

}  // namespace sfe::detail::gpu
