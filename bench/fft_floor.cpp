#include "fft_floor.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <optional>

FftFloor::FftFloor(const sfe::Grid& grid)
    : shape_(grid.shape),
      values_(fftw_alloc_real(grid.size()), fftw_free),
      spectrum_(fftw_alloc_complex(grid.size()), fftw_free) {
    const std::vector<int> sides(grid.shape.begin(), grid.shape.begin() + grid.dimension);
    fftw_init_threads();
    // One thread comes last, which is how the solver must find the planner.
    for (const int threads : {omp_get_max_threads(), 1}) {
        fftw_plan_with_nthreads(threads);
        plans_.emplace_back(
            Plan(fftw_plan_dft_r2c(grid.dimension, sides.data(), values_.get(), spectrum_.get(), FFTW_MEASURE),
                 fftw_destroy_plan),
            Plan(fftw_plan_dft_c2r(grid.dimension, sides.data(), spectrum_.get(), values_.get(), FFTW_MEASURE),
                 fftw_destroy_plan));
    }
    // The solver must not gain from what was measured here.
    fftw_forget_wisdom();
    std::fill_n(values_.get(), grid.size(), 0.0);
}

FftFloor& FftFloor::of(const sfe::Grid& grid) {
    static std::optional<FftFloor> last;
    if (!last || last->shape_ != grid.shape) last.emplace(grid);
    return *last;
}

double FftFloor::pair_seconds() {
    double best = INFINITY;
    for (const auto& [forward, inverse] : plans_) {
        std::array<double, 11> times{};
        for (double& time : times) {
            const double start = omp_get_wtime();
            fftw_execute(forward.get());
            fftw_execute(inverse.get());
            time = omp_get_wtime() - start;
        }
        std::sort(times.begin(), times.end());
        best = std::min(best, times[times.size() / 2]);
    }
    return best;
}
