// Kernels that set up the strip continuation.
#pragma once

#include "backend/kernels/common.hpp"

namespace sfe::detail {

/// For each point, how many cells along its line the nearest outside point is, or `reach` + 1 if that is less. A row is
/// one whole line, and there is one column.
struct LineDepths {
    Flag* depths;
    const Flag* mask;
    Index length;
    Index reach;

    SFE_KERNEL void operator()(Index row, Index /*column*/) const {
        const Flag* line = mask + row * length;
        Flag* result = depths + row * length;
        const Index lead = reach < length ? reach : length;
        Index depth = reach + 1;
        SFE_ROLLED_LOOP
        for (Index i = -lead; i < length; ++i) {
            depth = line[wrap_once(i, length)] == 0 ? 0 : depth + (depth <= reach ? 1 : 0);
            if (i >= 0) result[i] = static_cast<Flag>(depth);
        }
        depth = reach + 1;
        SFE_ROLLED_LOOP
        for (Index i = length - 1 + lead; i >= 0; --i) {
            depth = line[wrap_once(i, length)] == 0 ? 0 : depth + 1;
            if (i < length && depth < result[i]) result[i] = static_cast<Flag>(depth);
        }
    }
};

/// Flags inside points within `reach` cells of an outside one, on every `stride`-th grid line. Of those d strides
/// from it, the share `density` / d is taken.
struct FlagStrip {
    Flag* flags;
    const Flag* depths;  ///< Along the lines.
    Axes<Index> shape;
    Index reach;
    Index stride;
    double density;

    // Spread evenly over [0, 1): the steps are inverse powers of the roots of x^4 = x + 1 and x^3 = x + 1.
    [[nodiscard]] SFE_KERNEL double rank(Index a, Index b, Index c) const {
        constexpr Axes<double> steps{0.5497004779, 0.7548776662, 0.5698402910};
        const double sum = (steps.first * static_cast<double>(a) + steps.second * static_cast<double>(b) +
                            steps.third * static_cast<double>(c)) /
                           static_cast<double>(stride);
        return sum - floor(sum);
    }

    [[nodiscard]] SFE_KERNEL bool taken(Index row, Index c) const {
        if (depths[row * shape.third + c] == 0 || (stride > 1 && c % stride != 0)) return false;
        const Index a = row / shape.second;
        const Index b = row % shape.second;
        if (a % stride != 0 || b % stride != 0) return false;
        // Most points would be taken only if they were very near the outside, and need look no further.
        const double own = rank(a, b, c);
        const double wanted = density * static_cast<double>(stride);
        const Index radius = own * static_cast<double>(reach) < wanted ? reach : static_cast<Index>(wanted / own);
        const Index radius_a = radius < shape.first / 2 ? radius : shape.first / 2;
        const Index radius_b = radius < shape.second / 2 ? radius : shape.second / 2;
        Index least = reach * reach + 1;
        for (Index i = -radius_a; i <= radius_a; ++i) {
            const Flag* plane = depths + wrap_once(a + i, shape.first) * shape.second * shape.third + c;
            for (Index j = -radius_b; j <= radius_b; ++j) {
                const Index along = plane[wrap_once(b + j, shape.second) * shape.third];
                const Index squared = i * i + j * j + along * along;
                least = squared < least ? squared : least;
            }
        }
        return least <= reach * reach &&
               own * (sqrt(static_cast<double>(least)) / static_cast<double>(stride)) < density;
    }

    SFE_KERNEL void operator()(Index row, Index c) const { flags[row * shape.third + c] = taken(row, c) ? 1 : 0; }
};

/// Wendland's positive definite function of smoothness 5 and this radius, made periodic.
struct WendlandKernel {
    double* result;
    Axes<Index> shape;
    Axes<Index> images{};
    double radius;

    /// (1 - r)^12 times a polynomial of degree 5, scaled to be 1 at r = 0.
    [[nodiscard]] SFE_KERNEL static double profile(double r) {
        constexpr double c0 = 9, c1 = 108, c2 = 566, c3 = 1644, c4 = 2697, c5 = 2048;
        const double second = (1 - r) * (1 - r);
        const double tenth = second * second * second * second * second;
        return tenth * second * (c0 + r * (c1 + r * (c2 + r * (c3 + r * (c4 + r * c5))))) / c0;
    }

    SFE_KERNEL void operator()(Index row, Index column) const {
        const Axes<Index> place{row / shape.second, row % shape.second, column};
        Axes<Index> apart{};
        // Folding makes the sum exactly even, and so its spectrum exactly real.
        for (int axis = 0; axis < 3; ++axis)
            apart[axis] = 2 * place[axis] > shape[axis] ? shape[axis] - place[axis] : place[axis];
        double sum = 0;
        for (Index a = -images.first; a <= images.first; ++a) {
            for (Index b = -images.second; b <= images.second; ++b) {
                for (Index c = -images.third; c <= images.third; ++c) {
                    const auto x = static_cast<double>(apart.first + a * shape.first);
                    const auto y = static_cast<double>(apart.second + b * shape.second);
                    const auto z = static_cast<double>(apart.third + c * shape.third);
                    if (x * x + y * y + z * z >= radius * radius) continue;
                    sum += profile(sqrt(x * x + y * y + z * z) / radius);
                }
            }
        }
        result[row * shape.third + column] = sum;
    }
};

/// The spectrum of values that lie on every few grid lines is that of the coarse grid, repeated.
/// Repeats it in 2D, and multiplies by a symbol.
struct RepeatSpectrum {
    Complex* result;
    const Complex* coarse;
    const double* symbol;
    Index modes;  ///< In a line of the result.
    Index coarse_lines;
    Index coarse_length;
    const Index* columns;   ///< Each column's place in a whole coarse line.
    Index result_step = 0;  ///< Between layers, whose coarse spectra lie back to back.

    SFE_KERNEL void move_to(Index layer) {
        result += layer * result_step;
        coarse += layer * coarse_lines * (coarse_length / 2 + 1);
    }

    SFE_KERNEL void operator()(Index row, Index i) const {
        const Index line = row % coarse_lines;
        const Index half = coarse_length / 2 + 1;
        const bool stored = columns[i] < half;
        const Index from =
            stored ? line * half + columns[i] : wrap_once(-line, coarse_lines) * half + coarse_length - columns[i];
        const double factor = symbol[row * modes + i];
        result[row * modes + i].real = factor * coarse[from].real;
        result[row * modes + i].imaginary = (stored ? factor : -factor) * coarse[from].imaginary;
    }
};

/// The coordinates of grid points, so that the matrix's kernel need not divide.
struct SplitIndices {
    Index* places;
    const Index* points;
    Index count;
    Axes<Index> shape;

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        places[i] = points[i] / shape.third / shape.second;
        places[count + i] = points[i] / shape.third % shape.second;
        places[2 * count + i] = points[i] % shape.third;
    }
};

/// One block column of the kernel matrix, from its diagonal down.
struct StripPanel {
    double* result;
    Index height;
    const Index* places;  ///< Already advanced to the panel's first point.
    Index count;
    const double* kernel;
    Axes<Index> shape;
    double nugget;

    SFE_KERNEL void operator()(Index column, Index i) const {
        const Index a = wrap_once(places[i] - places[column], shape.first);
        const Index b = wrap_once(places[count + i] - places[count + column], shape.second);
        const Index c = wrap_once(places[2 * count + i] - places[2 * count + column], shape.third);
        result[column * height + i] = kernel[(a * shape.second + b) * shape.third + c] * (i == column ? 1 + nugget : 1);
    }
};

}  // namespace sfe::detail
