// Kernels that set up the strip continuation.
#pragma once

#include "backend/kernels/common.hpp"

namespace sfe::detail {

/// Flags inside points within `reach` cells of an outside one, on every `stride`-th grid line. Of those d strides
/// from it, the share `density` / d is taken. Several elements may set one flag, all to the same value.
struct FlagStrip {
    Flag* flags;
    const Flag* mask;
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

    [[nodiscard]] SFE_KERNEL Index at(Index a, Index b, Index c) const {
        return (a * shape.second + b) * shape.third + c;
    }

    SFE_KERNEL void operator()(Index row, Index c) const {
        if (mask[row * shape.third + c] != 0) return;
        const Index a = row / shape.second;
        const Index b = row % shape.second;
        int neighbours = 0;
        for (Index side = -1; side <= 1; side += 2) {
            neighbours += mask[at(wrap_once(a + side, shape.first), b, c)] +
                          mask[at(a, wrap_once(b + side, shape.second), c)] +
                          mask[at(a, b, wrap_once(c + side, shape.third))];
        }
        if (neighbours == 0) return;
        const Index reach_a = shape.first > 1 ? reach : 0;
        const Index reach_b = shape.second > 1 ? reach : 0;
        for (Index i = -reach_a; i <= reach_a; ++i) {
            for (Index j = -reach_b; j <= reach_b; ++j) {
                const Index near_a = wrap(a + i, shape.first);
                const Index near_b = wrap(b + j, shape.second);
                if (near_a % stride != 0 || near_b % stride != 0) continue;
                for (Index k = -reach; k <= reach; ++k) {
                    const Index squared = i * i + j * j + k * k;
                    const Index near_c = wrap(c + k, shape.third);
                    if (squared > reach * reach || near_c % stride != 0 || mask[at(near_a, near_b, near_c)] == 0)
                        continue;
                    const double depth = sqrt(static_cast<double>(squared)) / static_cast<double>(stride);
                    if (rank(near_a, near_b, near_c) * depth < density) flags[at(near_a, near_b, near_c)] = 1;
                }
            }
        }
    }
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
