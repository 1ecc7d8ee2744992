#include "fft_floor.hpp"

#include <fftw3.h>
#include <omp.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "backend/cuda_backend.hpp"

namespace {

class FftwPairs {
public:
    explicit FftwPairs(const sfe::Grid& grid);

    [[nodiscard]] bool serves(const sfe::Grid& grid) const { return shape_ == grid.shape; }
    double seconds();

private:
    using Plan = std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)>;

    std::array<std::int64_t, 3> shape_;
    std::unique_ptr<double, decltype(&fftw_free)> values_;
    std::unique_ptr<fftw_complex, decltype(&fftw_free)> spectrum_;
    std::vector<std::pair<Plan, Plan>> plans_;
};

FftwPairs::FftwPairs(const sfe::Grid& grid)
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

double FftwPairs::seconds() {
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

// The back end's transforms are plain calls to cuFFT.
class CufftPairs {
public:
    explicit CufftPairs(const sfe::Grid& grid)
        : values_(*gpu_, static_cast<Index>(grid.size())), spectrum_(*gpu_, values_.size()) {
        std::array<Index, 3> shape{1, 1, 1};
        std::copy_n(grid.shape.begin(), grid.dimension, shape.end() - grid.dimension);
        transform_ = gpu_->plan({shape[0], shape[1], shape[2]}, 1, shape[2]);
        values_.clear();
        seconds();
    }

    // Several are queued, so that the GPU does not wait for the host.
    double seconds() {
        constexpr int pairs = 8;
        const double before = gpu_->clocked_seconds();
        {
            const sfe::detail::Stopwatch watch(*gpu_);
            for (int pair = 0; pair < pairs; ++pair) {
                transform_->forward(values_.data(), spectrum_.data());
                transform_->inverse(spectrum_.data(), values_.data());
            }
        }
        return (gpu_->clocked_seconds() - before) / pairs;
    }

private:
    using Index = sfe::detail::Index;

    std::unique_ptr<sfe::detail::Executor> gpu_ = sfe::detail::cuda_backend().make_executor(0, nullptr);
    sfe::detail::Array<double> values_;
    sfe::detail::Array<sfe::detail::Complex> spectrum_;
    std::unique_ptr<sfe::detail::Transform> transform_;
};

}  // namespace

FftFloor fftw_floor(const sfe::Grid& grid) {
    // Measuring plans is slow, so the last grid's are kept.
    static std::shared_ptr<FftwPairs> last;
    if (!last || !last->serves(grid)) last = std::make_shared<FftwPairs>(grid);
    return [pairs = last] { return pairs->seconds(); };
}

FftFloor cufft_floor(const sfe::Grid& grid) {
    return [pairs = std::make_shared<CufftPairs>(grid)] { return pairs->seconds(); };
}
