// Dense algebra by OpenBLAS and LAPACKE.
#include "host/lapack.hpp"

namespace sfe::detail::host {

void solve_triangle(MatrixView triangle, CBLAS_UPLO half, Use use, MatrixView b) {
    if (b.rows == 0 || b.columns == 0) return;
    if (b.columns == 1) {
        cblas_dtrsv(CblasColMajor, half, operation(use), CblasNonUnit, narrow(b.rows), triangle.data, leading(triangle),
                    b.data, 1);
    } else {
        cblas_dtrsm(CblasColMajor, CblasLeft, half, operation(use), CblasNonUnit, narrow(b.rows), narrow(b.columns), 1,
                    triangle.data, leading(triangle), b.data, leading(b));
    }
}

void multiply(double alpha, MatrixView a, Use use_a, MatrixView b, Use use_b, double beta, MatrixView c) {
    if (c.rows == 0 || c.columns == 0) return;
    const Index inner = use_a == Use::plain ? a.columns : a.rows;
    if (beta == 0 && (inner == 0 || c.columns == 1)) {
        // OpenBLAS's gemv scales by zero, which keeps NaN.
        for (Index j = 0; j < c.columns; ++j) std::fill_n(c.data + j * c.stride, c.rows, 0.0);
    }
    if (inner == 0) return;
    if (c.columns == 1) {
        cblas_dgemv(CblasColMajor, operation(use_a), narrow(a.rows), narrow(a.columns), alpha, a.data, leading(a),
                    b.data, use_b == Use::plain ? 1 : leading(b), beta, c.data, 1);
    } else {
        cblas_dgemm(CblasColMajor, operation(use_a), operation(use_b), narrow(c.rows), narrow(c.columns), narrow(inner),
                    alpha, a.data, leading(a), b.data, leading(b), beta, c.data, leading(c));
    }
}

void solve_lower(MatrixView lower, Use use, MatrixView b) { solve_triangle(lower, CblasLower, use, b); }

bool cholesky_panel(MatrixView panel) {
    const int width = narrow(panel.columns);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', width, panel.data, leading(panel)) != 0) return false;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, narrow(panel.rows) - width, width, 1,
                panel.data, leading(panel), panel.data + width, leading(panel));
    return true;
}

void decompose(MatrixView a, MatrixView u, double* values, MatrixView v_transposed) {
    std::vector<double> spare(a.data, a.data + a.stride * a.columns);
    if (LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', narrow(a.rows), narrow(a.columns), a.data, leading(a), values, u.data,
                       leading(u), v_transposed.data, leading(v_transposed)) == 0) {
        return;
    }
    // Divide and conquer is several times faster, but now and then it does not converge.
    check(LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', narrow(a.rows), narrow(a.columns), spare.data(), leading(a),
                         values, u.data, leading(u), v_transposed.data, leading(v_transposed), a.data),
          "dgesvd");
}

}  // namespace sfe::detail::host
