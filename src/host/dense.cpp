// Dense algebra by OpenBLAS and LAPACKE.
#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <string>

#include "backend/small_matrix.hpp"
#include "host/parts.hpp"
#include "sfe/error.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

int narrow(Index value) {
    if (value > std::numeric_limits<int>::max()) throw LimitError("a matrix side is past the limit of 2^31");
    return static_cast<int>(value);
}

int leading(MatrixView matrix) { return narrow(std::max<Index>(matrix.stride, 1)); }
CBLAS_TRANSPOSE operation(Use use) { return use == Use::plain ? CblasNoTrans : CblasTrans; }

void check(int info, const char* routine) {
    if (info != 0) throw DeviceError(std::string("LAPACK's ") + routine + " failed with code " + std::to_string(info));
}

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

// Householder QR of the damping rows stacked on the matrix. With the diagonal block on top, each
// reflector is a unit vector over a column of the matrix, so the stack is never formed.
class StackedQr : public LeastSquares {
public:
    StackedQr(Executor& executor, Array<double> matrix, Index rows, Index columns, double damping, int threads)
        : threads_(threads),
          block_(columns > 1200 ? 128 : 48),
          storage_(std::move(matrix)),
          upper_storage_(executor, columns * columns),
          couplings_(block_ * columns),
          reflectors_(matrix_at(storage_.data(), rows, columns)),
          upper_(matrix_at(upper_storage_.data(), columns, columns)) {
        for (Index first = 0; first < columns; first += block_) {
            const Index width = std::min(block_, columns - first);
            for (Index j = first; j < first + width; ++j) {
                std::fill_n(upper_.block(first, j, 0, 0).data, width, 0.0);
                *upper_.block(j, j, 0, 0).data = damping;
            }
            factor_panel(first, width, coupling(first, width));
            const Index rest = columns - first - width;
            reflect(first, coupling(first, width), reflectors_.block(0, first + width, rows, rest),
                    upper_.block(first, first + width, width, rest));
        }
    }

    void solve(MatrixView right_hand_sides, MatrixView solutions) override {
        const TeamSize team(threads_);
        const Index count = solutions.columns;
        for (Index first = 0; first < upper_.rows; first += block_) {
            const Index width = std::min(block_, upper_.rows - first);
            reflect(first, coupling(first, width), right_hand_sides, solutions.block(first, 0, width, count));
        }
        for (Index last = upper_.rows; last > 0; last -= block_) {
            const Index first = std::max<Index>(0, last - block_);
            const MatrixView solved = solutions.block(first, 0, last - first, count);
            solve_triangle(upper_.block(first, first, last - first, last - first), CblasUpper, Use::plain, solved);
            host::multiply(-1, upper_.block(0, first, first, last - first), Use::plain, solved, Use::plain, 1,
                           solutions.block(0, 0, first, count));
        }
    }

private:
    MatrixView coupling(Index first, Index width) { return {couplings_.data() + first * block_, width, width, block_}; }

    // Applies a block of reflectors to columns whose top part is zero, and leaves the new top part.
    void reflect(Index first, MatrixView coupling, MatrixView lower, MatrixView top) const {
        if (top.columns == 0) return;
        const MatrixView panel = reflectors_.block(0, first, reflectors_.rows, coupling.rows);
        host::multiply(-1, panel, Use::transposed, lower, Use::plain, 0, top);
        if (top.columns == 1) {
            cblas_dtrmv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, narrow(top.rows), coupling.data,
                        leading(coupling), top.data, 1);
        } else {
            cblas_dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, narrow(top.rows),
                        narrow(top.columns), 1, coupling.data, leading(coupling), top.data, leading(top));
        }
        host::multiply(1, panel, Use::plain, top, Use::plain, 1, lower);
    }

    // By halves, so that nearly all of a panel's work is in matrix products, which LAPACK's is not.
    void factor_panel(Index first, Index width, MatrixView coupling) {
        const Index rows = reflectors_.rows;
        if (width <= 4) {
            const TeamSize team(1);
            check(LAPACKE_dtpqrt2_work(LAPACK_COL_MAJOR, narrow(rows), narrow(width), 0,
                                       upper_.block(first, first, 0, 0).data, leading(upper_),
                                       reflectors_.block(0, first, 0, 0).data, leading(reflectors_), coupling.data,
                                       leading(coupling)),
                  "dtpqrt2");
            return;
        }
        const Index left = width / 2;
        const Index right = width - left;
        const MatrixView left_coupling = coupling.block(0, 0, left, left);
        const MatrixView right_coupling = coupling.block(left, left, right, right);
        const MatrixView right_panel = reflectors_.block(0, first + left, rows, right);
        factor_panel(first, left, left_coupling);
        reflect(first, left_coupling, right_panel, upper_.block(first, first + left, left, right));
        factor_panel(first + left, right, right_coupling);
        const MatrixView corner = coupling.block(0, left, left, right);
        host::multiply(-1, reflectors_.block(0, first, rows, left), Use::transposed, right_panel, Use::plain, 0,
                       corner);
        for (const auto& [side, triangle] :
             {std::pair{CblasLeft, left_coupling}, std::pair{CblasRight, right_coupling}}) {
            cblas_dtrmm(CblasColMajor, side, CblasUpper, CblasNoTrans, CblasNonUnit, narrow(left), narrow(right), 1,
                        triangle.data, leading(triangle), corner.data, leading(corner));
        }
    }

    int threads_;
    Index block_;
    Array<double> storage_;
    Array<double> upper_storage_;
    std::vector<double> couplings_;
    MatrixView reflectors_;
    MatrixView upper_;
};

}  // namespace

void host::multiply(double alpha, MatrixView a, Use use_a, MatrixView b, Use use_b, double beta, MatrixView c) {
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

void host::solve_lower(MatrixView lower, Use use, MatrixView b) { solve_triangle(lower, CblasLower, use, b); }

bool host::cholesky_panel(MatrixView panel) {
    const int width = narrow(panel.columns);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', width, panel.data, leading(panel)) != 0) return false;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, narrow(panel.rows) - width, width, 1,
                panel.data, leading(panel), panel.data + width, leading(panel));
    return true;
}

void host::decompose(MatrixView a, MatrixView u, double* values, MatrixView v_transposed) {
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

std::unique_ptr<LeastSquares> host::factor(Executor& executor, Array<double> matrix, Index rows, Index columns,
                                           double damping, int threads) {
    return std::make_unique<StackedQr>(executor, std::move(matrix), rows, columns, damping, threads);
}

SmallEigensystem symmetric_eigensystem(SmallMatrix matrix) {
    const TeamSize team(1);
    std::vector<double> values(matrix.rows);
    check(LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', narrow(matrix.rows), matrix.entries.data(), narrow(matrix.rows),
                         values.data()),
          "dsyevd");
    return {std::move(values), std::move(matrix)};
}

SmallEigensystem general_eigensystem(SmallMatrix matrix) {
    const TeamSize team(1);
    const int size = narrow(matrix.rows);
    SmallEigensystem result{std::vector<double>(size), SmallMatrix(size, size)};
    std::vector<double> imaginary(size);
    check(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'V', size, matrix.entries.data(), size, result.values.data(),
                        imaginary.data(), nullptr, 1, result.vectors.entries.data(), size),
          "dgeev");
    return result;
}

SmallMatrix product(const SmallMatrix& a, const SmallMatrix& b, bool transpose_a) {
    const TeamSize team(1);
    SmallMatrix result(transpose_a ? a.columns : a.rows, b.columns);
    const auto view = [](const SmallMatrix& matrix) {
        return matrix_at(matrix.entries.data(), matrix.rows, matrix.columns);
    };
    host::multiply(1, view(a), transpose_a ? Use::transposed : Use::plain, view(b), Use::plain, 0, view(result));
    return result;
}

}  // namespace sfe::detail
