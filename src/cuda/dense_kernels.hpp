// Kernels that only serve cuBLAS's batched calls.
#pragma once

#include "backend/executor.hpp"

namespace sfe::detail::gpu {

/// Those calls want each layer's address in a list on the device. Row 0 lists one matrix's, and row 1 another's.
struct ListLayers {
    double** result;
    Index result_stride;
    MatrixView first;
    MatrixView second;

    SFE_KERNEL void operator()(Index row, Index layer) const {
        result[row * result_stride + layer] =
            row == 0 ? first.data + layer * first.step : second.data + layer * second.step;
    }
};

/// A matrix's diagonal = 1 / scales. Rows are layers.
struct InvertScales {
    MatrixView result;
    const double* scales;

    SFE_KERNEL void operator()(Index layer, Index i) const {
        // A scale of 0 stands for no reflection at all.
        constexpr double as_good_as_infinite = 1e300;
        const double scale = scales[layer * result.rows + i];
        result.data[layer * result.step + i * (result.stride + 1)] = scale != 0 ? 1 / scale : as_good_as_infinite;
    }
};

/// result -= values. Rows here are matrix columns.
struct SubtractBlock {
    MatrixView result;
    MatrixView values;

    SFE_KERNEL void move_to(Index layer) {
        result.data += layer * result.step;
        values.data += layer * values.step;
    }

    SFE_KERNEL void operator()(Index column, Index i) const {
        result.data[column * result.stride + i] -= values.data[column * values.stride + i];
    }
};

using DenseKernel = std::variant<ListLayers, InvertScales, SubtractBlock>;

}  // namespace sfe::detail::gpu
