// cuFFT's real transforms, for the packed layouts that sfe asks for. The arithmetic is the host back end's.
#include <cufft.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "host/parts.hpp"
#include "standin.hpp"

using namespace standin;
using sfe::detail::Axes;
using sfe::detail::Complex;
using sfe::detail::Index;

namespace {

struct Plan {
    int device = created();
    bool allocates = true;
    cudaStream_t stream = nullptr;
    cufftType type = CUFFT_C2C;
    Axes<Index> shape{1, 1, 1};
    Index rank = 0;
    Index batch = 0;
    void* work_area = nullptr;
    std::shared_ptr<sfe::detail::Transform> transform{};

    [[nodiscard]] Index lines() const { return batch * shape.first * shape.second; }
    [[nodiscard]] Index modes() const { return lines() * (shape.third / 2 + 1); }
    [[nodiscard]] std::size_t work_bytes() const { return modes() * sizeof(Complex); }
};

struct Plans {
    std::mutex mutex;
    std::map<cufftHandle, std::shared_ptr<Plan>> by_handle;
    cufftHandle last = 0;
};

Plans& plans() {
    static Plans& instance = *new Plans;
    return instance;
}

template <class Action>
cufftResult with_plan(cufftHandle handle, const Action& action) {
    if (failing()) return CUFFT_INTERNAL_ERROR;
    std::unique_lock lock(plans().mutex);
    const auto found = plans().by_handle.find(handle);
    if (found == plans().by_handle.end()) return CUFFT_INVALID_PLAN;
    const auto plan = found->second;
    lock.unlock();
    return action(plan) ? CUFFT_SUCCESS : CUFFT_INVALID_VALUE;
}

bool is_hermitian(const Plan& plan, const Complex* spectrum) {
    const auto [planes, lines, length] = plan.shape;
    const Index half = length / 2 + 1;
    double largest = 0;
    for (Index i = 0; i < plan.modes(); ++i)
        largest = std::max({largest, std::abs(spectrum[i].real), std::abs(spectrum[i].imaginary)});
    for (Index line = 0; line < plan.lines(); ++line) {
        const Index mirror = (line / lines / planes * planes + (planes - line / lines % planes) % planes) * lines +
                             (lines - line % lines) % lines;
        for (const Index column : {Index{0}, length % 2 == 0 ? length / 2 : 0}) {
            const Complex a = spectrum[line * half + column];
            const Complex b = spectrum[mirror * half + column];
            // Rounding in a forward transform can be this far below the largest value that a symbol leaves.
            if (std::abs(a.real - b.real) + std::abs(a.imaginary + b.imaginary) > 1e-6 * largest) return false;
        }
    }
    return true;
}

cufftResult execute(cufftHandle handle, cufftType type, double* real, Complex* spectrum) {
    return with_plan(handle, [=](const std::shared_ptr<Plan>& plan) {
        if (plan->type != type || plan->device != current_device())
            return misuse("cuFFT: the plan is of another type or device");
        if ((reinterpret_cast<std::uintptr_t>(real) | reinterpret_cast<std::uintptr_t>(spectrum)) % 16 != 0)
            return misuse("cuFFT: misaligned data");
        if (static_cast<void*>(real) == spectrum) return misuse("cuFFT: in place, real rows must be padded");
        if (!plan->allocates && !owns("cuFFT's work area", {plan->work_area, plan->work_bytes()})) return false;
        // A kernel for each axis, and one that untangles a real transform from a complex one. Each makes a pass.
        const Index kernels = plan->rank + 1;
        const Index points = plan->lines() * plan->shape.third;
        const double flops = 2.5 * static_cast<double>(points) * std::log2(points / plan->batch);
        return enqueue(plan->stream, "cuFFT",
                       {{real, points * sizeof(double)},
                        {spectrum, plan->modes() * sizeof(Complex), static_cast<double>(2 * kernels - 1)},
                        {plan->work_area, plan->allocates ? 0 : plan->work_bytes(), 0}},
                       [=] {
                           if (!plan->transform) return fault("cuFFT: the plan was destroyed before its work ran");
                           if (type == CUFFT_D2Z) return plan->transform->forward(real, spectrum, plan->batch);
                           if (!is_hermitian(*plan, spectrum)) fault("cuFFT: the input of Z2D is not Hermitian");
                           plan->transform->inverse(spectrum, real, plan->batch);
                           std::fill_n(spectrum, plan->modes(), Complex{NAN, NAN});
                       },
                       {.kernels = kernels, .flops = flops});
    });
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name, readability-non-const-parameter)

cufftResult cufftCreate(cufftHandle* handle) {
    if (failing()) return CUFFT_ALLOC_FAILED;
    [[maybe_unused]] static const bool started = (start_library(), true);
    const std::scoped_lock lock(plans().mutex);
    *handle = ++plans().last;
    plans().by_handle[*handle] = std::make_shared<Plan>();
    return CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle handle) {
    const std::scoped_lock lock(plans().mutex);
    const auto entry = plans().by_handle.extract(handle);
    if (entry.empty()) return CUFFT_INVALID_PLAN;
    entry.mapped()->transform.reset();
    destroyed("cufftDestroy", entry.mapped()->device);
    return CUFFT_SUCCESS;
}

cufftResult cufftSetAutoAllocation(cufftHandle handle, int allocates) {
    return with_plan(handle, [&](const auto& plan) { return plan->allocates = allocates != 0, true; });
}

cufftResult cufftSetWorkArea(cufftHandle handle, void* area) {
    return with_plan(handle, [&](const auto& plan) { return plan->work_area = area, true; });
}

cufftResult cufftSetStream(cufftHandle handle, cudaStream_t stream) {
    return with_plan(handle, [&](const auto& plan) { return plan->stream = stream, true; });
}

cufftResult cufftMakePlanMany64(cufftHandle handle, int rank, long long* sizes, long long* input_layout,
                                long long input_stride, long long input_distance, long long* output_layout,
                                long long output_stride, long long output_distance, cufftType type, long long batch,
                                std::size_t* work_bytes) {
    return with_plan(handle, [&](const std::shared_ptr<Plan>& plan) {
        if (plan->transform) return misuse("cuFFT: a handle can be planned only once");
        if (rank < 1 || rank > 3 || batch < 1 || (type != CUFFT_D2Z && type != CUFFT_Z2D))
            return misuse("cuFFT: bad rank, batch or type");
        for (int axis = 0; axis < rank; ++axis) plan->shape[axis + 3 - rank] = sizes[axis];
        const auto packed = [&](const long long* layout, long long stride, long long distance, bool complex) {
            const Index last = complex ? sizes[rank - 1] / 2 + 1 : sizes[rank - 1];
            return layout != nullptr && std::equal(sizes, sizes + rank - 1, layout) && layout[rank - 1] == last &&
                   stride == 1 && distance == plan->shape.first * plan->shape.second * last;
        };
        if (!packed(input_layout, input_stride, input_distance, type == CUFFT_Z2D) ||
            !packed(output_layout, output_stride, output_distance, type == CUFFT_D2Z)) {
            return misuse("cuFFT: the layouts must be explicit and packed");
        }
        if (!outside_capture("cufftMakePlanMany64")) return false;
        count(&Counters::plans);
        plan->type = type;
        plan->rank = rank;
        plan->batch = batch;
        plan->transform = sfe::detail::host::plan(plan->shape, batch, plan->shape.third, 2);
        *work_bytes = plan->work_bytes();
        return true;
    });
}

cufftResult cufftExecD2Z(cufftHandle handle, cufftDoubleReal* input, cufftDoubleComplex* output) {
    return execute(handle, CUFFT_D2Z, input, reinterpret_cast<Complex*>(output));
}

cufftResult cufftExecZ2D(cufftHandle handle, cufftDoubleComplex* input, cufftDoubleReal* output) {
    return execute(handle, CUFFT_Z2D, output, reinterpret_cast<Complex*>(input));
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name, readability-non-const-parameter)
