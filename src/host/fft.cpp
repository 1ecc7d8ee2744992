// The only file that uses FFTW. It asks for one-dimensional transforms and does the passes itself:
// that needs no measured plans, threads well, and can skip columns that are known to be zero.
#include <fftw3.h>
#include <omp.h>

#include <algorithm>
#include <array>
#include <mutex>

#include "host/parts.hpp"
#include "host/tuning.hpp"
#include "sfe/error.hpp"

namespace sfe::detail::host {
namespace {

// FFTW's planner is global, and only its execute calls are thread-safe.
std::mutex& planner_mutex() {
    static std::mutex mutex;
    return mutex;
}

struct DestroyPlan {
    void operator()(fftw_plan plan) const {
        const std::scoped_lock lock(planner_mutex());
        fftw_destroy_plan(plan);
    }
};

using Plan = std::unique_ptr<fftw_plan_s, DestroyPlan>;

template <class Planner>
Plan make_plan(const Planner& planner) {
    const std::scoped_lock lock(planner_mutex());
    fftw_plan plan = planner();
    if (plan == nullptr) throw DeviceError("FFTW could not plan a transform");
    return Plan(plan);
}

fftw_complex* as_fftw(Complex* values) { return reinterpret_cast<fftw_complex*>(values); }

constexpr Index tile = tuning::fft_tile;
// Complex values in a cache line.
constexpr Index cache_line = 4;

class HostTransform : public Transform {
public:
    HostTransform(Axes<Index> shape, Index batch, Index band, int threads)
        : shape_(shape),
          batch_(batch),
          half_(shape.third / 2 + 1),
          band_(std::min(band, half_)),
          threads_(batch * shape.first * shape.second * shape.third < tuning::parallel_fft_points ||
                           shape.second * batch == 1
                       ? 1
                       : threads),
          // The padding keeps a tile's lines out of one cache set.
          pitch_(std::max({shape.first, shape.second, shape.second > 1 ? 0 : half_}) / cache_line * cache_line +
                 cache_line),
          room_(std::max(shape.second > 1 ? 2 * tile * pitch_ : 0, 2 * (half_ + cache_line))),
          buffers_(threads_ * room_) {}

    void forward(const double* values, Complex* spectrum) override {
        if (!real_forward_) prepare(FFTW_FORWARD);
#pragma omp parallel num_threads(threads_)
        {
#pragma omp for schedule(static)
            for (Index row = 0; row < batch_ * shape_.first * shape_.second; ++row) {
                fftw_execute_dft_r2c(real_forward_.get(),
                                     const_cast<double*>(values) + row * shape_.third,  // NOLINT(*-const-cast)
                                     as_fftw(spectrum + row * half_));
            }
            passes(spectrum, forward_, half_);
        }
    }

    void inverse(Complex* spectrum, double* values) override {
        if (!real_inverse_) prepare(FFTW_BACKWARD);
#pragma omp parallel num_threads(threads_)
        {
            passes(spectrum, inverse_, band_);
#pragma omp for schedule(static)
            for (Index row = 0; row < batch_ * shape_.first * shape_.second; ++row) {
                fftw_execute_dft_c2r(real_inverse_.get(), as_fftw(spectrum + row * half_), values + row * shape_.third);
            }
        }
    }

private:
    void prepare(int sign) {
        Complex* first = buffers_.data();
        auto* real = reinterpret_cast<double*>(first + half_ + cache_line);
        const unsigned flags = FFTW_ESTIMATE | (shape_.third % 2 == 0 ? 0U : FFTW_UNALIGNED);
        const int length = static_cast<int>(shape_.third);
        for (int axis = 0; axis < 2; ++axis) {
            if (shape_[axis] == 1) continue;
            const fftw_iodim64 line{shape_[axis], 1, 1};
            const fftw_iodim64 lines{tile, pitch_, pitch_};
            (sign == FFTW_FORWARD ? forward_ : inverse_)[axis] = make_plan([&] {
                return fftw_plan_guru64_dft(1, &line, 1, &lines, as_fftw(first), as_fftw(first + tile * pitch_), sign,
                                            FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
            });
        }
        if (sign == FFTW_FORWARD) {
            real_forward_ = make_plan([&] { return fftw_plan_dft_r2c_1d(length, real, as_fftw(first), flags); });
        } else {
            real_inverse_ = make_plan([&] { return fftw_plan_dft_c2r_1d(length, as_fftw(first), real, flags); });
        }
    }

    // Transforms the first two axes, for the leading `columns` of the last. Called by a whole team.
    void passes(Complex* spectrum, const std::array<Plan, 2>& plans, Index columns) {
        Complex* input = buffers_.data() + omp_get_thread_num() * room_;
        const Index tiles = (columns + tile - 1) / tile;
        for (int axis = 0; axis < 2; ++axis) {
            if (shape_[axis] == 1) continue;
            Complex* output = input + tile * pitch_;
            const Index length = shape_[axis];
            const Index others = shape_[1 - axis];
            const Index stride = axis == 0 ? shape_.second * half_ : half_;
            const Index other_stride = axis == 0 ? half_ : shape_.second * half_;
#pragma omp for schedule(static)
            for (Index task = 0; task < batch_ * others * tiles; ++task) {
                const Index column = task % tiles * tile;
                const Index width = std::min(tile, columns - column);
                Complex* start = spectrum + task / tiles / others * length * others * half_ +
                                 task / tiles % others * other_stride + column;
                for (Index i = 0; i < length; ++i) {
                    if (i + tuning::fft_prefetch_rows < length) {
                        for (Index line = 0; line <= tile; line += cache_line)
                            __builtin_prefetch(start + (i + tuning::fft_prefetch_rows) * stride + line);
                    }
                    for (Index k = 0; k < width; ++k) input[k * pitch_ + i] = start[i * stride + k];
                }
                for (Index k = width; k < tile; ++k) std::fill_n(input + k * pitch_, length, Complex{});
                fftw_execute_dft(plans[axis].get(), as_fftw(input), as_fftw(output));
                for (Index i = 0; i < length; ++i) {
                    for (Index k = 0; k < width; ++k) start[i * stride + k] = output[k * pitch_ + i];
                }
            }
        }
    }

    Axes<Index> shape_;
    Index batch_;
    Index half_;
    Index band_;
    int threads_;
    Index pitch_;
    Index room_;
    std::vector<Complex> buffers_;
    Plan real_forward_, real_inverse_;
    std::array<Plan, 2> forward_, inverse_;
};

}  // namespace

std::unique_ptr<Transform> plan(Axes<Index> shape, Index batch, Index band, int threads) {
    return std::make_unique<HostTransform>(shape, batch, band, threads);
}

}  // namespace sfe::detail::host
