#pragma once

#include "unit/backend/checks.hpp"

namespace sfe::detail::test {

inline void check(Bench& bench, For<BuildSymbol>) {
    const Axes<Index> shape{2, 3, 5};
    const Values k{0, 1, 2, 3, 4};
    const double* on_device = bench.put(k);
    double* result = bench.blank(30);
    bench.launch(BuildSymbol{.result = result,
                             .wavenumbers = {on_device, on_device, on_device},
                             .shape = shape,
                             .shift = -2.01,
                             .null_band = 0.1,
                             .factor = 3,
                             .time = 0.2},
                 6, 5);
    bench.expect(result, tabulate(30, [&](Index i) {
                     const auto [a, b, c] = place_of(i, shape);
                     const double symbol = static_cast<double>(a * a + b * b + c * c) - 2.01;
                     return a * a + b * b + c * c == 2 ? 0 : 3 * std::exp(-0.2 * symbol) / symbol;
                 }));
}

inline void check(Bench& bench, For<MultiplySpectrum>) {
    const auto spectrum = bench.complex_noise(19);
    const Values symbol = bench.noise(19);
    Complex* both = bench.put(spectrum);
    bench.launch(MultiplySpectrum{.result = both, .spectrum = both, .symbol = bench.put(symbol)}, 1, 19);
    bench.expect(both, tabulate(19, [&](Index i) { return symbol[i] * spectrum[i]; }));
}

inline void check(Bench& bench, For<Differentiate>) {
    const Axes<Index> shape{4, 4, 3};
    const auto spectrum = bench.complex_noise(48);
    const Values wavenumbers = bench.noise(4);
    for (Index axis = 0; axis < 3; ++axis) {
        Complex* both = bench.put(spectrum);
        bench.launch(Differentiate{.result = both,
                                   .spectrum = both,
                                   .wavenumbers = bench.put(wavenumbers),
                                   .shape = shape,
                                   .axis = axis,
                                   .points = 4},
                     16, 3);
        bench.expect(both, tabulate(48, [&](Index i) {
                         const Index place = place_of(i, shape)[axis];
                         return Number(0, place == 2 ? 0 : wavenumbers[place]) * spectrum[i];
                     }));
    }
}

inline void check(Bench& bench, For<MakeHermitian>) {
    const Axes<Index> shape{3, 4, 3};
    const auto spectrum = bench.complex_noise(36);
    Complex* result = bench.put(spectrum);
    bench.launch(MakeHermitian{.spectrum = result, .shape = shape}, 12, 2);
    bench.expect(result, tabulate(36, [&](Index i) {
                     const auto [a, b, c] = place_of(i, shape);
                     return c == 1 ? spectrum[i]
                                   : (spectrum[i] + std::conj(spectrum[((3 - a) % 3 * 4 + (4 - b) % 4) * 3 + c])) / 2.0;
                 }));
}

inline void check(Bench& bench, For<InvertSpectra>) {
    const auto first = bench.complex_noise(19);
    const auto second = bench.complex_noise(19);
    const Values symbols = bench.noise(38);
    Complex* result = bench.put(second);
    bench.launch(InvertSpectra{.result = result,
                               .first = bench.put(first),
                               .first_symbol = bench.put(symbols),
                               .second = result,
                               .second_symbol = bench.put(symbols) + 19},
                 1, 19);
    bench.expect(result, tabulate(19, [&](Index i) { return symbols[i] * first[i] + symbols[19 + i] * second[i]; }));
}

inline const ModeSlot* two_slots(Bench& bench) {
    return bench.put(
        std::vector<ModeSlot>{{.index = 0, .mirror = -1, .mirror_sign = 1, .weight = 1, .extra_factor = 10},
                              {.index = 3, .mirror = 1, .mirror_sign = -1, .weight = -0.5, .extra_factor = 100}});
}

inline void check(Bench& bench, For<SetModes>) {
    SetModes kernel{
        .spectrum = bench.put(Values(4, 9)), .slots = two_slots(bench), .amplitudes = bench.put(Values{2, 4})};
    bench.launch(kernel, 1, 2);
    bench.expect(kernel.spectrum, {2, 2, 9, -2});
    kernel.extra = bench.put(Values{1, 2});
    bench.launch(kernel, 1, 2);
    bench.expect(kernel.spectrum, {12, 102, 9, -102});
}

inline void check(Bench& bench, For<ReadModes>) {
    double* result = bench.blank(2);
    bench.launch(
        ReadModes{.result = result, .slots = two_slots(bench), .spectrum = bench.put(Values{1, 2, 3, 4}), .factor = 3},
        1, 2);
    bench.expect(result, {3, -24});
}

inline void check(Bench& bench, For<ModeMatrix>) {
    const SomeReadings readings(bench, 11);
    const std::vector<Mode> modes{{{1, 2, 3}, 0, 5}, {{-2, 0, 7}, pi / 2, -3}};
    for (const Index with_factors : {0, 1}) {
        double* result = bench.blank(22);
        bench.launch(ModeMatrix{.result = result,
                                .stride = 11,
                                .readings = readings.view,
                                .modes = bench.put(modes),
                                .lower = {0.1, 0.2, 0.3},
                                .with_factors = with_factors},
                     2, 11);
        bench.expect(result, tabulate(22, [&](Index i) {
                         const Mode& mode = modes[i / 11];
                         const Point k{mode.wavevector.first, mode.wavevector.second, mode.wavevector.third};
                         const double angle = dot(k, readings.position(i % 11) - Point{0.1, 0.2, 0.3}) - mode.phase;
                         return (with_factors != 0 ? mode.factor : 1) *
                                (readings.weight(i % 11) * std::cos(angle) -
                                 dot(k, readings.direction(i % 11)) * std::sin(angle));
                     }));
    }
}

}  // namespace sfe::detail::test
