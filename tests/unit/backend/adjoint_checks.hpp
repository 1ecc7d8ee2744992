#pragma once

#include "unit/backend/checks.hpp"

namespace sfe::detail::test {

inline void check(Bench& bench, For<BuildPhases>) {
    const SomeReadings readings(bench, 3);
    Complex* result = bench.complex_blank(18);
    bench.launch(BuildPhases{.result = result,
                             .readings = readings.view,
                             .box = {.axis = 1, .lower = 0.5, .inverse_length = 0.25},
                             .modes = 6,
                             .points = 6},
                 3, 6);
    bench.expect(result, tabulate(18, [&](Index i) {
                     const double mode = std::array{0, 1, 2, 3, -2, -1}[i % 6];
                     return mode == 3 ? 0 : std::polar(1.0, -2 * pi * mode * (readings.position(i / 6).y - 0.5) / 4);
                 }));
}

template <bool OfBoundary>
void check(Bench& bench, For<AdjointSpectrum<OfBoundary>>) {
    const Axes<Index> shape{2, 3, 5};
    const SomeReadings readings(bench, 2);
    const Values symbol = bench.noise(30);
    std::array<std::vector<Number>, 3> phases;
    std::array<Values, 3> k;
    AdjointSpectrum<OfBoundary> kernel{.result = bench.complex_blank(60),
                                       .symbol = bench.put(symbol),
                                       .phases = {},
                                       .wavenumbers = {},
                                       .shape = shape,
                                       .readings = readings.view,
                                       .order = 3,
                                       .factor = 0.7};
    for (int axis = 0; axis < 3; ++axis) {
        kernel.phases[axis] = bench.put(phases[axis] = bench.complex_noise(2 * shape[axis]));
        kernel.wavenumbers[axis] = bench.put(k[axis] = bench.noise(shape[axis]));
    }
    bench.launch(kernel, 12, 5);
    bench.expect(kernel.result, tabulate(60, [&](Index i) {
                     const Axes<Index> place = place_of(i % 30, shape);
                     Number phase = 1;
                     Number derivative = 0;
                     for (int axis = 0; axis < 3; ++axis) {
                         phase *= phases[axis][i / 30 * shape[axis] + place[axis]];
                         derivative += Number(0, -k[axis][place[axis]] * readings.direction(i / 30)[axis]);
                     }
                     return phase * (OfBoundary ? symbol[i % 30] : 0.7) *
                            (readings.weight(i / 30) + std::pow(derivative, OfBoundary ? 1 : 3));
                 }));
}

// Over both axes, the products must add up to the binomial that they expand.
inline void check(Bench& bench, For<AxisSpectrum>) {
    const SomeReadings readings(bench, 1);
    const Values k = bench.noise(5);
    const Values factors = bench.noise(10);
    const auto phases = bench.complex_noise(5);
    std::array<std::vector<Complex>, 3> rows;
    for (const Index axis : {1, 2}) {
        Complex* result = bench.complex_blank(40);
        bench.launch(AxisSpectrum{.result = result,
                                  .symbol_factors = bench.put(factors),
                                  .phases = bench.put(phases),
                                  .wavenumbers = bench.put(k),
                                  .readings = readings.view,
                                  .axis = axis,
                                  .modes = 5,
                                  .rank = 2,
                                  .order = 3,
                                  .constant = 0},
                     8, 5);
        rows[axis] = bench.get(result, 40);
    }
    // A weight multiplies the second axis's zeroth power, and so stands alone.
    Values found;
    Values wanted;
    for (Index i = 0; i < 25; ++i) {
        const Index a = i / 5;
        const Index b = i % 5;
        Number sum = 0;
        for (Index row = 0; row < 8; ++row) {
            const Complex term = rows[1][row * 5 + a] * rows[2][row * 5 + b];
            sum += Number(term.real, term.imaginary);
        }
        const Number derivative(0, -k[a] * readings.direction(0).y - k[b] * readings.direction(0).z);
        const Number whole = (factors[a] * factors[b] + factors[5 + a] * factors[5 + b]) * phases[a] * phases[b] *
                             (readings.weight(0) + std::pow(derivative, 3));
        found.insert(found.end(), {sum.real(), sum.imag()});
        wanted.insert(wanted.end(), {whole.real(), whole.imag()});
    }
    expect_close(found, wanted);
}

inline void check(Bench& bench, For<SumRuns>) {
    // Two readings, eight terms, three lines of seven places, and sixteen functions.
    const std::array<std::string, 3> runs{"xx..xxx", ".......", ".xxxx.."};
    const std::vector<RunEnd> ends{{1, 2, -1}, {2, 0, 1}, {4, 0, -1}, {5, 2, 1}, {7, 0, 1}};
    const Values first = bench.noise(2 * 8 * 3);
    const Values second = bench.noise(2 * 8 * 7);
    const Values basis = bench.noise(7 * 16);
    double* result = bench.blank(2 * 3 * 16);
    bench.launch(SumRuns{.result = result,
                         .first = bench.put(first),
                         .second = bench.put(second),
                         .basis = bench.put(basis),
                         .ends = bench.put(ends),
                         .end_count = 5,
                         .terms = 8,
                         .lines = 3,
                         .length = 7,
                         .groups = 2},
                 4, SumRuns::lanes);
    bench.expect(result, tabulate(2 * 3 * 16, [&](Index i) {
                     const auto [reading, line, function] = place_of(i, {2, 3, 16});
                     double sum = 0;
                     for (Index term = 8 * reading; term < 8 * reading + 8; ++term) {
                         for (Index place = 0; place < 7; ++place) {
                             if (runs[line][place] == 'x')
                                 sum +=
                                     first[term * 3 + line] * second[term * 7 + place] * basis[place * 16 + function];
                         }
                     }
                     return sum;
                 }));
}

}  // namespace sfe::detail::test
