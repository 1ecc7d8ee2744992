#include "fft_floor.hpp"

#include <fftw3.h>
#include <omp.h>

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

namespace {

double measure(const sfe::Grid& grid, int threads) {
    const std::vector<int> sides(grid.shape.begin(), grid.shape.begin() + grid.dimension);
    const std::unique_ptr<double, decltype(&fftw_free)> values(fftw_alloc_real(grid.size()), fftw_free);
    const std::unique_ptr<fftw_complex, decltype(&fftw_free)> spectrum(fftw_alloc_complex(grid.size() / sides.back() * (sides.back() / 2 + 1)), fftw_free);
    using Plan = std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)>;
    fftw_plan_with_nthreads(threads);
    const Plan forward(fftw_plan_dft_r2c(grid.dimension, sides.data(), values.get(), spectrum.get(), FFTW_MEASURE), fftw_destroy_plan);
    const Plan inverse(fftw_plan_dft_c2r(grid.dimension, sides.data(), spectrum.get(), values.get(), FFTW_MEASURE), fftw_destroy_plan);
    std::fill_n(values.get(), grid.size(), 0.0);
    std::vector<double> times;
    for (const double start = omp_get_wtime(); times.size() < 9 || omp_get_wtime() - start < 0.3;) {
        const double before = omp_get_wtime();
        fftw_execute(forward.get());
        fftw_execute(inverse.get());
        times.push_back(omp_get_wtime() - before);
    }
    std::sort(times.begin(), times.end());
    return times[times.size() / 2];
}

}  // namespace

double fft_pair_seconds(const sfe::Grid& grid) {
    static std::map<std::array<std::int64_t, 3>, double> known;
    if (!known.contains(grid.shape)) {
        fftw_init_threads();
        known[grid.shape] = std::min(measure(grid, 1), measure(grid, omp_get_max_threads()));
        // The solver must not gain from these plans, nor inherit their threads.
        fftw_forget_wisdom();
        fftw_plan_with_nthreads(1);
    }
    return known[grid.shape];
}
