// The only file that uses FFTW. It asks for one-dimensional transforms and does the passes itself:
// that needs no measured plans, threads well, and can skip columns that are known to be zero.
#include <fftw3.h>
#include <omp.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <optional>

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

using Pair [[gnu::vector_size(sizeof(Complex)), gnu::may_alias]] = double;

Pair* as_pairs(Complex* values) { return reinterpret_cast<Pair*>(values); }

// A whole tile's count is a constant, which lets the loop be unrolled.
void copy_across(const Complex* from, Index from_stride, Complex* to, Index to_stride, Index count) {
    if (count == tile) {
        for (Index k = 0; k < tile; ++k) to[k * to_stride] = from[k * from_stride];
    } else {
        for (Index k = 0; k < count; ++k) to[k * to_stride] = from[k * from_stride];
    }
}

/// A real transform of even length n, as a complex one of half the length on the same numbers. With Z that one,
///     X[k] = E + w^k O,   E = (Z[k] + conj Z[n/2 - k]) / 2,   O = (Z[k] - conj Z[n/2 - k]) / 2i.
/// FFTW's unmeasured real plans take half as long again.
class HalfLength {
public:
    HalfLength(Index length, int sign) : half_(length / 2), sign_(sign) {
        for (Index k = 0; 2 * k <= half_; ++k) {
            const double angle = pi * static_cast<double>(k) / static_cast<double>(half_);
            const double scale = sign == FFTW_FORWARD ? 0.5 : 1;
            // scale * sign * i w^k, laid out for a product by two shuffles.
            turns_.push_back({-scale * std::sin(angle), -scale * std::sin(angle)});
            turns_.push_back({-scale * sign * std::cos(angle), scale * sign * std::cos(angle)});
        }
    }

    /// From Z to X, or with the other sign from X to 2 Z. They may be one array.
    void operator()(const Complex* given, Complex* result) const {
        const auto* from = reinterpret_cast<const Pair*>(given);
        Pair* to = as_pairs(result);
        const auto* turns = reinterpret_cast<const Pair*>(turns_.data());
        const Index half = half_;
        const Pair conjugate{1, -1};
        const bool forward = sign_ == FFTW_FORWARD;
        const double scale = forward ? 0.5 : 1;
        const Pair ends = forward ? from[0] : Pair{from[0][0], from[half_][0]};
        for (Index k = 1; 2 * k <= half; ++k) {
            const Pair mirror = conjugate * from[half - k];
            const Pair even = scale * (from[k] + mirror);
            const Pair apart = from[k] - mirror;
            const Pair odd = turns[2 * k] * apart + turns[2 * k + 1] * Pair{apart[1], apart[0]};
            to[k] = even + odd;
            to[half - k] = conjugate * (even - odd);
        }
        to[0] = Pair{ends[0] + ends[1], forward ? 0 : ends[0] - ends[1]};
        if (forward) to[half_] = Pair{ends[0] - ends[1], 0};
    }

private:
    Index half_;
    int sign_;
    std::vector<Complex> turns_;
};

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
            forward_rows(values, spectrum);
            for (const int axis : {0, 1}) pass(spectrum, axis, forward_[axis], half_);
        }
    }

    void inverse(Complex* spectrum, double* values) override {
        if (!real_inverse_) prepare(FFTW_BACKWARD);
#pragma omp parallel num_threads(threads_)
        {
            for (const int axis : {0, 1}) pass(spectrum, axis, inverse_[axis], band_);
            inverse_rows(spectrum, values);
        }
    }

    [[nodiscard]] bool keeps_zeros() const override { return shape_.third % 2 == 0; }

    // The middle pass goes there and back while its columns are in cache.
    void convolve(const double* values, const double* symbol, Complex* work, double* result) override {
        if (!real_forward_) prepare(FFTW_FORWARD);
        if (!real_inverse_) prepare(FFTW_BACKWARD);
#pragma omp parallel num_threads(threads_)
        {
            forward_rows(values, work);
            pass(work, 0, forward_[0], half_);
            for (Index i = 0; shape_.second == 1 && i < half_; ++i)
                work[i] = {symbol[i] * work[i].real, symbol[i] * work[i].imaginary};
            pass(work, 1, forward_[1], half_, symbol);
            pass(work, 0, inverse_[0], half_);
            inverse_rows(work, result);
        }
    }

private:
    // This and the next two are called by a whole team.
    void forward_rows(const double* values, Complex* spectrum) {
#pragma omp for schedule(static)
        for (Index row = 0; row < batch_ * shape_.first * shape_.second; ++row) {
            auto* line = const_cast<double*>(values) + row * shape_.third;  // NOLINT(*-const-cast)
            Complex* own = spectrum + row * half_;
            if (to_real_) {
                fftw_execute_dft(real_forward_.get(), reinterpret_cast<fftw_complex*>(line), as_fftw(own));
                (*to_real_)(own, own);
            } else {
                fftw_execute_dft_r2c(real_forward_.get(), line, as_fftw(own));
            }
        }
    }

    void inverse_rows(Complex* spectrum, double* values) {
        Complex* own = buffers_.data() + omp_get_thread_num() * room_;
#pragma omp for schedule(static) nowait
        for (Index row = 0; row < batch_ * shape_.first * shape_.second; ++row) {
            double* line = values + row * shape_.third;
            if (from_real_) {
                (*from_real_)(spectrum + row * half_, own);
                fftw_execute_dft(real_inverse_.get(), as_fftw(own), reinterpret_cast<fftw_complex*>(line));
            } else {
                fftw_execute_dft_c2r(real_inverse_.get(), as_fftw(spectrum + row * half_), line);
            }
        }
    }

    // Transforms one of the first two axes, for the leading `columns` of the last. With a symbol, it then multiplies
    // by that and transforms back.
    void pass(Complex* spectrum, int axis, const Plan& plan, Index columns, const double* symbol = nullptr) {
        if (shape_[axis] == 1) return;
        Complex* input = buffers_.data() + omp_get_thread_num() * room_;
        Complex* output = input + tile * pitch_;
        const Index tiles = (columns + tile - 1) / tile;
        const Index length = shape_[axis];
        const Index others = shape_[1 - axis];
        const Index stride = axis == 0 ? shape_.second * half_ : half_;
        const Index other_stride = axis == 0 ? half_ : shape_.second * half_;
#pragma omp for schedule(static)
        for (Index task = 0; task < batch_ * others * tiles; ++task) {
            const Index column = task % tiles * tile;
            const Index width = std::min(tile, columns - column);
            const Index first =
                task / tiles / others * length * others * half_ + task / tiles % others * other_stride + column;
            Complex* start = spectrum + first;
            for (Index i = 0; i < length; ++i) {
                if (i + tuning::fft_prefetch_rows < length) {
                    for (Index line = 0; line <= tile; line += cache_line)
                        __builtin_prefetch(start + (i + tuning::fft_prefetch_rows) * stride + line);
                    if (symbol != nullptr) __builtin_prefetch(symbol + first + i * stride, 0, 2);
                }
                copy_across(start + i * stride, 1, input + i, pitch_, width);
            }
            for (Index k = width; k < tile; ++k) std::fill_n(input + k * pitch_, length, Complex{});
            fftw_execute_dft(plan.get(), as_fftw(input), as_fftw(output));
            if (symbol != nullptr) {
                for (Index i = 0; i < length; ++i) {
                    for (Index k = 0; k < width; ++k)
                        *as_pairs(output + k * pitch_ + i) *= symbol[first + i * stride + k];
                }
                fftw_execute_dft(inverse_[axis].get(), as_fftw(output), as_fftw(input));
            }
            for (Index i = 0; i < length; ++i)
                copy_across((symbol != nullptr ? input : output) + i, pitch_, start + i * stride, 1, width);
        }
    }

    void prepare(int sign) {
        Complex* first = buffers_.data();
        auto* real = reinterpret_cast<double*>(first + half_ + cache_line);
        const unsigned flags = FFTW_ESTIMATE | FFTW_UNALIGNED;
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
        if (length % 2 == 0) {
            (sign == FFTW_FORWARD ? to_real_ : from_real_).emplace(length, sign);
            (sign == FFTW_FORWARD ? real_forward_ : real_inverse_) = make_plan([&] {
                return fftw_plan_dft_1d(length / 2, as_fftw(first), reinterpret_cast<fftw_complex*>(real), sign,
                                        FFTW_ESTIMATE);
            });
        } else if (sign == FFTW_FORWARD) {
            real_forward_ = make_plan([&] { return fftw_plan_dft_r2c_1d(length, real, as_fftw(first), flags); });
        } else {
            real_inverse_ = make_plan([&] { return fftw_plan_dft_c2r_1d(length, as_fftw(first), real, flags); });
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
    std::optional<HalfLength> to_real_, from_real_;
    std::array<Plan, 2> forward_, inverse_;
};

}  // namespace

std::unique_ptr<Transform> plan(Axes<Index> shape, Index batch, Index band, int threads) {
    return std::make_unique<HostTransform>(shape, batch, band, threads);
}

}  // namespace sfe::detail::host
