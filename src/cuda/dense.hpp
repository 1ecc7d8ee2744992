// Dense algebra, as `Executor` describes it: products by cuBLAS, and factorisations by cuSOLVER.
#pragma once

#include "cuda/queue.hpp"

namespace sfe::detail::gpu {

void multiply(Queue& queue, double alpha, MatrixView a, Use use_a, MatrixView b, Use use_b, double beta, MatrixView c);
void solve_triangle(Queue& queue, MatrixView triangle, cublasFillMode_t half, Use use, MatrixView b);
/// Householder's QR of each layer, in LAPACK's form, with a column of scales for each.
void triangulate_layers(Queue& queue, MatrixView matrices, MatrixView scales);

void cholesky_panel(Queue& queue, MatrixView panel, int* failure);
void decompose(Queue& queue, MatrixView a, MatrixView u, double* values, MatrixView v_transposed);
std::unique_ptr<LeastSquares> factor(Queue& queue, Array<double> matrix, Index rows, Index columns, double damping);
void absorb(Queue& queue, const Stack& stack);

}  // namespace sfe::detail::gpu
