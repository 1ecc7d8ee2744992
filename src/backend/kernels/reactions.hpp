// An equation's terms at grid points. Several unknowns have a small matrix at each point, whose entry (k, l) is an
// array that starts at (k * count + l) * size.
#pragma once

#include "backend/kernels/iteration.hpp"

namespace sfe::detail {

/// left = forcing + diagonal * values + drifts - history, and residual = load_factors * loads - left. Any of the last
/// four may be null.
struct GridResidual {
    double* left;
    double* residual;
    const double* forcing;
    const double* diagonal;
    const double* values;
    const double* drifts;
    const double* history;
    const double* loads;
    const double* load_factors;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        const double own = forcing[i] + diagonal[i] * values[i] + (drifts != nullptr ? drifts[i] : 0) -
                           (history != nullptr ? history[i] : 0);
        left[i] = own;
        residual[i] = (loads != nullptr ? loads[i] : 0) * (load_factors != nullptr ? load_factors[i] : 1) - own;
    }
};

/// slopes = (beside - loads) / step * load_factors * factors, or 0 where that is not finite.
struct DifferenceSlopes {
    double* slopes;
    const double* beside;
    const double* loads;
    const double* load_factors;
    const double* factors;
    double step;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        slopes[i] = finite_or_zero((beside[i] - loads[i]) / step * load_factors[i] * factors[i]);
    }
};

/// result = the matrix at each point times the values there. Rows are the unknowns.
struct MultiplyAtPoints {
    double* result;
    const double* matrices;
    const double* values;
    Index count;
    Index size;
    Index values_stride = size;

    SFE_KERNEL void operator()(Index k, Index i) const {
        double sum = 0;
        SFE_ROLLED_LOOP
        for (Index l = 0; l < count; ++l) sum += matrices[(k * count + l) * size + i] * values[l * values_stride + i];
        result[k * size + i] = sum;
    }
};

/// rates = the largest sqrt |slopes(k, l) slopes(l, k) / (inertia(k) inertia(l))|, which no choice of units changes.
struct ReactionRates {
    double* rates;
    const double* slopes;
    const double* inertia;
    Index count;
    Index size;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        double most = 0;
        SFE_ROLLED_LOOP
        for (Index k = 0; k < count; ++k) {
            SFE_ROLLED_LOOP
            for (Index l = 0; l <= k; ++l)
                most = fmax(most, fabs(slopes[(k * count + l) * size + i] / inertia[k * size + i] *
                                       (slopes[(l * count + k) * size + i] / inertia[l * size + i])));
        }
        rates[i] = sqrt(most);
    }
};

/// inverses = inverse(1 + (diagonal - slopes) gains), by Gauss and Jordan's elimination. Where a pivot is small, a
/// reaction outgrows the step, and the result is the identity.
struct InvertAtPoints {
    double* inverses;
    const double* slopes;  ///< It may be null.
    const double* diagonal;
    const double* gains;
    Index count;
    Index size;

    SFE_KERNEL bool eliminate(double* own, Index j) const {
        constexpr double least_pivot = 0.05;
        double* row = own + j * count * size;
        const double pivot = row[j * size];
        if (!(fabs(pivot) > least_pivot)) return false;
        row[j * size] = 1;
        const double scale = 1 / pivot;
        SFE_ROLLED_LOOP
        for (Index l = 0; l < count; ++l) row[l * size] *= scale;
        SFE_ROLLED_LOOP
        for (Index k = 0; k < count; ++k) {
            if (k == j) continue;
            double* other = own + k * count * size;
            const double share = other[j * size];
            other[j * size] = 0;
            SFE_ROLLED_LOOP
            for (Index l = 0; l < count; ++l) other[l * size] -= share * row[l * size];
        }
        return true;
    }

    SFE_KERNEL void write(Index i, bool identity) const {
        SFE_ROLLED_LOOP
        for (Index k = 0; k < count; ++k) {
            SFE_ROLLED_LOOP
            for (Index l = 0; l < count; ++l) {
                const Index place = (k * count + l) * size + i;
                const double own = (k == l ? diagonal[k * size + i] : 0) - (slopes != nullptr ? slopes[place] : 0);
                inverses[place] = (k == l ? 1 : 0) + (identity ? 0 : own * gains[l * size + i]);
            }
        }
    }

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        write(i, false);
        SFE_ROLLED_LOOP
        for (Index j = 0; j < count; ++j) {
            if (!eliminate(inverses + i, j)) return write(i, true);
        }
    }
};

}  // namespace sfe::detail
