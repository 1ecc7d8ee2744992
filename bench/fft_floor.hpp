#pragma once

#include <fftw3.h>

#include <memory>
#include <vector>

#include "sfe/point.hpp"

/// One real forward and inverse FFT of a grid on the host, with measured FFTW plans.
class FftFloor {
public:
    explicit FftFloor(const sfe::Grid& grid);

    /// Measuring plans is slow, so the last grid's are kept.
    static FftFloor& of(const sfe::Grid& grid);

    /// The faster of one thread or all, each as the median of several runs with warm caches.
    double pair_seconds();

private:
    using Plan = std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)>;

    std::array<std::int64_t, 3> shape_;
    std::unique_ptr<double, decltype(&fftw_free)> values_;
    std::unique_ptr<fftw_complex, decltype(&fftw_free)> spectrum_;
    std::vector<std::pair<Plan, Plan>> plans_;
};
