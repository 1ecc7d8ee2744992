// Complex least squares on the host, a block of rows at a time.
#include "host/lapack.hpp"
#include "host/tuning.hpp"
#include "support/threads.hpp"

namespace sfe::detail::host {
namespace {

lapack_complex_double* as_complex(double* parts) { return reinterpret_cast<lapack_complex_double*>(parts); }

// The triangle's even columns are the complex matrix itself, and complex arithmetic takes half the work.
void absorb_one(const Stack& stack, lapack_complex_double* work, int block) {
    const auto& [triangle, rows] = stack;
    const int height = narrow(rows.rows / 2);
    const int width = narrow(triangle.rows / 2);
    const int sides = narrow(rows.columns) - width;
    lapack_complex_double* couplings = work + static_cast<Index>(block) * rows.columns;
    block = std::min(block, width);
    // These fail only on arguments that are out of range.
    LAPACKE_ztpqrt_work(LAPACK_COL_MAJOR, height, width, 0, block, as_complex(triangle.data), leading(triangle),
                        as_complex(rows.data), leading(rows) / 2, couplings, block, work);
    LAPACKE_ztpmqrt_work(LAPACK_COL_MAJOR, 'L', 'C', height, sides, width, 0, block, as_complex(rows.data),
                         leading(rows) / 2, couplings, block,
                         as_complex(triangle.data + triangle.rows * triangle.stride), leading(triangle) / 2,
                         as_complex(rows.data + width * rows.stride), leading(rows) / 2, work);
    for (Index j = 0; j < triangle.rows; j += 2) {
        double* even = triangle.data + j * triangle.stride;
        for (Index i = 0; i <= j; i += 2) {
            even[triangle.stride + i] = -even[i + 1];
            even[triangle.stride + i + 1] = even[i];
        }
    }
}

}  // namespace

void absorb(const Stack& stack, int threads) {
    const TeamSize team(threads);
    const Index columns = stack.rows.columns;
    const Index layers = stack.rows.layers;
    const auto block =
        static_cast<int>(tuning::complex_qr_block.clamp(static_cast<double>(columns) / tuning::complex_qr_blocks));
    const Index room = 2 * columns * block;
    std::vector<Complex> work(room * layers);
    // Within a team OpenBLAS takes one thread, and a lone matrix leaves it all of them.
#pragma omp parallel for schedule(dynamic) if (layers > 1)
    for (Index i = 0; i < layers; ++i)
        absorb_one({stack.triangle.layer(i), stack.rows.layer(i)}, as_complex(&work[i * room].real), block);
}

}  // namespace sfe::detail::host
