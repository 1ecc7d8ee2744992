#pragma once

#include "unit/backend/checks.hpp"

namespace sfe::detail::test {

inline void check(Bench& bench, For<PadSpectrum>) {
    // Modes -1 to 1 of a 4 x 4 grid go to a 6 x 8 one, and the third axis has two of them.
    const Axes<Index> fine{6, 8, 3};
    const std::array<Values, 3> factors{{{1, 2, 0, 0, 0, 3}, {5, 7, 0, 0, 0, 0, 0, 11}, {13, 17, 19}}};
    const auto spectrum = bench.complex_noise(32);
    const Values symbol = bench.noise(32);
    Complex* result = bench.complex_blank(size_of(fine));
    bench.launch(PadSpectrum{.result = result,
                             .spectrum = bench.put(spectrum),
                             .symbol = bench.put(symbol),
                             .factors = {bench.put(factors[0]), bench.put(factors[1]), bench.put(factors[2])},
                             .fine = fine,
                             .coarse = {4, 4, 2},
                             .phase = {0, 2}},
                 48, 3);
    std::vector<Number> wanted(size_of(fine));
    for (Index i = 0; i < 18; ++i) {
        const auto [first, second, c] = place_of(i, {3, 3, 2});
        const Index a = wrap(first - 1, 6);
        const Index b = wrap(second - 1, 8);
        const Index from = (wrap(first - 1, 4) * 4 + wrap(second - 1, 4)) * 2 + c;
        wanted[(a * 8 + b) * 3 + c] =
            Number(0, 2) * factors[0][a] * factors[1][b] * factors[2][c] * symbol[from] * spectrum[from];
    }
    bench.expect(result, wanted);
}

// The last axis of a box of length 3 from -0.4, with 40 points.
inline BuildStencils some_stencils(Bench& bench, const SomeReadings& readings) {
    return {.values = bench.blank(readings.count * stencil_width),
            .slopes = bench.blank(readings.count * stencil_width),
            .starts = bench.put(std::vector<Index>(readings.count, -1)),
            .readings = readings.view,
            .box = {.axis = 2, .lower = -0.4, .inverse_length = 1.0 / 3},
            .points = 40,
            .steepness = 36};
}

inline double cells_along(const SomeReadings& readings, Index i) { return (readings.position(i).z + 0.4) / 3 * 40; }

inline void check(Bench& bench, For<BuildStencils>) {
    const SomeReadings readings(bench, 9);
    const BuildStencils kernel = some_stencils(bench, readings);
    bench.launch(kernel, 9, stencil_width);
    // The slope is by a complex step.
    const auto bump = [&](Index i) {
        const double cells = cells_along(readings, i / 16);
        const Number z = (Number(cells, 1e-30 * 40 / 3) - std::ceil(cells - 8) - static_cast<double>(i % 16)) / 8.0;
        return std::exp(36.0 * (std::sqrt(1.0 - z * z) - 1.0));
    };
    bench.expect(kernel.values, tabulate(9 * 16, [&](Index i) { return bump(i).real(); }), 1e-13);
    bench.expect(kernel.slopes,
                 tabulate(9 * 16, [&](Index i) { return bump(i).imag() * 1e30 * readings.direction(i / 16).z; }),
                 1e-12);
}

inline void check(Bench& bench, For<StencilStarts>) {
    const SomeReadings readings(bench, 9);
    const BuildStencils stencil = some_stencils(bench, readings);
    bench.launch(StencilStarts{.stencil = stencil}, 1, 9);
    EXPECT_EQ(bench.get(stencil.starts, 9),
              tabulate(9, [&](Index i) { return (round_up(cells_along(readings, i) - 8) + 80) % 40; }));
}

inline void check(Bench& bench, For<Interpolate>) {
    const Axes<Index> shape{17, 18, 20};
    const Values grid = bench.noise(size_of(shape));
    const SomeReadings readings(bench, 2);
    // The second stencil wraps around every axis.
    const std::array<std::vector<Index>, 3> starts{{{0, 9}, {2, 17}, {3, 11}}};
    std::array<Values, 3> values;
    std::array<Values, 3> slopes;
    Interpolate kernel{.partial_sums = bench.blank(32),
                       .grid = bench.put(grid),
                       .shape = shape,
                       .readings = readings.view,
                       .with_slopes = 1};
    for (int axis = 0; axis < 3; ++axis) {
        kernel.values[axis] = bench.put(values[axis] = bench.noise(32));
        kernel.slopes[axis] = bench.put(slopes[axis] = bench.noise(32));
        kernel.starts[axis] = bench.put(starts[axis]);
    }
    bench.launch(kernel, 2, stencil_width);
    Values wanted(32);
    for (Index i = 0; i < 2 * 4096; ++i) {
        const Index reading = i / 4096;
        const Axes<Index> step = place_of(i % 4096, {16, 16, 16});
        Index point = 0;
        double product = 1;
        double slope = 0;
        for (int axis = 0; axis < 3; ++axis) {
            const Index entry = 16 * reading + step[axis];
            point = point * shape[axis] + (starts[axis][reading] + step[axis]) % shape[axis];
            slope = slope * values[axis][entry] + product * slopes[axis][entry];
            product *= values[axis][entry];
        }
        wanted[16 * reading + step.third] += (readings.weight(reading) * product + slope) * grid[point];
    }
    bench.expect(kernel.partial_sums, wanted);
}

inline void check(Bench& bench, For<FinishReadings>) {
    // The lanes add up to 120 and 376.
    FinishReadings kernel{.result = bench.blank(2),
                          .partial_sums = bench.put(tabulate(32, [](Index i) { return static_cast<double>(i); }))};
    bench.launch(kernel, 1, 2);
    bench.expect(kernel.result, {120, 376});
    kernel.factor = -1;
    kernel.weights = bench.put(Values{2, 0.5});
    kernel.base = bench.put(Values{1, 2});
    kernel.base_weights = bench.put(Values{1000, 100});
    bench.launch(kernel, 1, 2);
    bench.expect(kernel.result, {760, 12});
}

}  // namespace sfe::detail::test
