// Element-by-element updates, including those of BDF-4 and the eigenvalue iterations.
#pragma once

#include "backend/kernels/common.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {

/// result = value.
struct Fill {
    double* result;
    double value;
    Index stride = 0;  ///< Between rows.

    SFE_KERNEL void operator()(Index row, Index i) const { result[row * stride + i] = value; }
};

/// A weighted sum of arrays, in one pass. The result may be one of them.
template <int Count>
struct Combine {
    double* result;
    const double* arrays[Count] = {};  // NOLINT(*-avoid-c-arrays): std::array is not usable in device code
    double weights[Count] = {};        // NOLINT(*-avoid-c-arrays)

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        double sum = weights[0] * arrays[0][i];
        for (int k = 1; k < Count; ++k) sum += weights[k] * arrays[k][i];
        result[i] = sum;
    }
};

/// Copies, with a factor, where the mask equals `side`, and zeroes the rest, NaN included.
struct KeepSide {
    double* result;
    const double* values;
    const Flag* mask;
    Index side = 1;  ///< 1 for the domain, 0 for the rest.
    double factor = 1;
    Index stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const double value = factor * values[row * stride + i];
        result[row * stride + i] = mask[i] == side ? value : 0;
    }
};

/// result += values, where the mask is 0. Rows are a batch.
struct AddOutside {
    double* result;
    const double* values;
    const Flag* mask;
    Index stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const double value = values[row * stride + i];
        result[row * stride + i] += mask[i] == 0 ? value : 0;
    }
};

/// result = factor * values[indices], added to what is there if `accumulate`. Rows are a batch.
struct Gather {
    double* result;
    const double* values;
    const Index* indices;
    Index result_stride = 0;
    Index values_stride = 0;
    double factor = 1;
    Index accumulate = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        double& target = result[row * result_stride + i];
        target = (accumulate != 0 ? target : 0) + factor * values[row * values_stride + indices[i]];
    }
};

/// result[i] = the sum over k of factors(i, k) * values[indices(i, k)], which is a sparse matrix with a few entries in
/// each row. Rows are a batch.
struct MixRows {
    double* result;
    const double* values;
    const Index* indices;
    const double* factors;
    Index height;  ///< Of those two.
    Index terms;
    Index result_stride;
    Index values_stride;
    const Index* places = nullptr;  ///< If not null, each row's in the result.
    double keep = 0;                ///< Of what is there.

    SFE_KERNEL void operator()(Index row, Index i) const {
        double& target = result[(places != nullptr ? places[row] : row) * result_stride + i];
        double sum = keep != 0 ? keep * target : 0;
        SFE_ROLLED_LOOP
        for (Index k = i; k < terms * height; k += height) sum += factors[k] * values[row * values_stride + indices[k]];
        target = sum;
    }
};

/// result[places[i]] += factor * the sum of the values on list i, which is the transpose of a gather. Rows are a batch.
struct SumListed {
    double* result;
    const double* values;
    const Index* places;
    const Index* starts;  ///< Of each list, and past the last.
    const Index* lists;
    Index result_stride = 0;
    Index values_stride = 0;
    double factor = 1;

    SFE_KERNEL void operator()(Index row, Index i) const {
        double sum = 0;
        SFE_ROLLED_LOOP
        for (Index k = starts[i]; k < starts[i + 1]; ++k) sum += values[row * values_stride + lists[k]];
        result[row * result_stride + places[i]] += factor * sum;
    }
};

/// result[places[i]] = the sum of weights * values[columns] over row i of a sparse matrix + keep * what is there.
struct SparseProduct {
    double* result;
    const double* values;
    const Index* places;
    const Index* starts;  ///< Of each row, and past the last.
    const std::int32_t* columns;
    const double* weights;
    double keep = 0;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        // Three sums, so that none waits for another.
        Axes<double> sums{keep != 0 ? keep * result[places[i]] : 0, 0, 0};
        Index k = starts[i];
        SFE_ROLLED_LOOP
        for (; k + 2 < starts[i + 1]; k += 3) {
            sums.first += weights[k] * values[columns[k]];
            sums.second += weights[k + 1] * values[columns[k + 1]];
            sums.third += weights[k + 2] * values[columns[k + 2]];
        }
        SFE_ROLLED_LOOP
        for (; k < starts[i + 1]; ++k) sums.first += weights[k] * values[columns[k]];
        result[places[i]] = sums.first + sums.second + sums.third;
    }
};

/// result(i, j) = values(rows[i], j), or 0 below a diagonal. Rows here are the result's columns, and
/// columns its doubles.
struct PickEntries {
    double* result;
    Index result_stride;
    const double* values;
    Index down;  ///< The strides of the values: along i, along j, and from a real part to an imaginary one.
    Index across;
    Index part_stride = 1;
    Index parts = 1;
    const Index* rows = nullptr;
    Index diagonal = std::numeric_limits<std::int32_t>::max();  ///< The last i of column 0 that is kept.

    SFE_KERNEL void operator()(Index j, Index entry) const {
        const Index i = entry >> (parts - 1);
        const double value =
            values[(rows != nullptr ? rows[i] : i) * down + j * across + (entry & (parts - 1)) * part_stride];
        result[j * result_stride + entry] = i > j + diagonal ? 0 : value;
    }
};

/// result = i * values, for complex numbers. Rows are a batch.
struct TimesI {
    double* result;
    const double* values;
    Index stride;

    SFE_KERNEL void operator()(Index row, Index i) const {
        const double other = values[row * stride + (i ^ 1)];
        result[row * stride + i] = (i & 1) != 0 ? other : -other;
    }
};

/// result = size or -size, by a hash of the place.
struct RandomSigns {
    double* result;
    double size;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        // The finaliser of MurmurHash3.
        auto bits = static_cast<std::uint32_t>(i) + 1;
        bits = (bits ^ bits >> 16U) * 0x85EBCA6BU;
        bits = (bits ^ bits >> 13U) * 0xC2B2AE35U;
        result[i] = bits >> 31U != 0 ? size : -size;
    }
};

/// result[indices] = values, where an index is not negative. Rows are a batch.
struct Scatter {
    double* result;
    const double* values;
    const Index* indices;
    Index result_stride = 0;
    Index values_stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        if (indices[i] >= 0) result[row * result_stride + indices[i]] = values[row * values_stride + i];
    }
};

/// Copies a block between any strides, times a factor and optional factors by row and by column.
struct CopyBlock {
    double* result;
    Index result_stride;
    const double* values;
    Index row_stride;
    Index column_stride = 1;
    double factor = 1;
    const double* row_factors = nullptr;
    const double* column_factors = nullptr;
    Index result_step = 0;  ///< Between layers.
    Index values_step = 0;
    const Index* picks = nullptr;  ///< If not null, the values' row for each.
    double keep = 0;               ///< Of what is there.

    SFE_KERNEL void move_to(Index layer) {
        result += layer * result_step;
        values += layer * values_step;
    }

    SFE_KERNEL void operator()(Index row, Index i) const {
        double value = factor * values[(picks != nullptr ? picks[row] : row) * row_stride + i * column_stride];
        if (row_factors != nullptr) value *= row_factors[row];
        if (column_factors != nullptr) value *= column_factors[i];
        if (keep != 0) value += keep * result[row * result_stride + i];
        result[row * result_stride + i] = value;
    }
};

/// Zeroes a matrix above its diagonal. Rows here are matrix columns.
struct KeepLower {
    double* matrix;
    Index stride;

    SFE_KERNEL void operator()(Index column, Index i) const {
        if (i < column) matrix[column * stride + i] = 0;
    }
};

/// result += factor * scalar * values, with the scalar in the back end's memory. Rows are a batch, of one `values`.
struct AddMultiple {
    double* result;
    const double* values;
    const double* scalar;
    double factor;
    Index result_stride = 0;
    Index scalar_stride = 0;

    SFE_KERNEL void operator()(Index row, Index i) const {
        result[row * result_stride + i] += factor * scalar[row * scalar_stride] * values[i];
    }
};

/// Sums of squares of every `lanes`-th element of each matrix column; rows here are matrix columns.
struct PartialSquares {
    static constexpr int lanes = 16;
    double* sums;
    const double* matrix;
    Index height;
    Index stride = height;

    template <int Width>
    SFE_KERNEL void run(Index column, Index lane) const {
        double sum[Width] = {};  // NOLINT(*-avoid-c-arrays)
        const double* values = matrix + column * stride;
        Index i = lane;
        for (; i + Width <= height; i += lanes) {
            for (int k = 0; k < Width; ++k) sum[k] += values[i + k] * values[i + k];
        }
        for (; Width > 1 && i < height; ++i) sum[0] += values[i] * values[i];
        for (int k = 0; k < Width; ++k) sums[column * lanes + lane + k] = sum[k];
    }
};

/// result = 1 / sqrt(the sum of a column's partial squares), up to the most. A column of zeros has its second sums, if
/// there are any, and otherwise a given value.
struct InverseNorms {
    double* result;
    const double* sums;
    const double* second_sums = nullptr;
    double of_zeros = 0;
    double most = infinity;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        const auto total = [i](const double* own) {
            double sum = 0;
            SFE_ROLLED_LOOP
            for (int k = 0; k < PartialSquares::lanes; ++k) sum += own[i * PartialSquares::lanes + k];
            return sum;
        };
        double sum = total(sums);
        if (sum == 0 && second_sums != nullptr) sum = total(second_sums);
        result[i] = fmin(most, sum > 0 ? 1 / sqrt(sum) : of_zeros);
    }
};

/// Compares max |u| with a bound that the data imply, without a trip to the host.
struct WatchGrowth {
    enum Slot : int { solution, forcing, bound, failure_time, slots };
    double* state;
    double growth;  ///< The factor by which the equation itself may amplify u since the last look.
    double elapsed;
    double data_bound;
    double time;
    /// If not null, the sizes of data that only the back end has seen, which add to that bound with these weights.
    const double* sizes = nullptr;
    Axes<double> weights{};

    SFE_KERNEL void operator()(Index /*row*/, Index /*column*/) const {
        state[bound] = growth * (state[bound] + elapsed * state[forcing]);
        // A run is unstable when max |u| is this many times what its data could have put in. That is far above any
        // overshoot of a stable run, and is reached in a few dozen steps of an unstable one.
        constexpr double instability_margin = 100;
        const double of_sizes =
            sizes != nullptr ? weights.first * sizes[0] + weights.second * sizes[1] + weights.third * sizes[2] : 0;
        const double allowed = instability_margin * (state[bound] + data_bound + of_sizes);
        // It is also unstable past this value, whose square would soon overflow.
        constexpr double largest_stable_value = 1e150;
        if (!(state[solution] <= allowed && state[solution] < largest_stable_value) && state[failure_time] == 0)
            state[failure_time] = time;
    }
};

}  // namespace sfe::detail
