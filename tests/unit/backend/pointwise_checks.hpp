#pragma once

#include "backend/device_matrix.hpp"
#include "backend/sparse_matrix.hpp"
#include "unit/backend/checks.hpp"

namespace sfe::detail::test {

inline void check(Bench& bench, For<Fill>) {
    double* result = bench.put(Values(10, 1));
    bench.launch(Fill{.result = result, .value = 7, .stride = 5}, 2, 3);
    bench.expect(result, {7, 7, 7, 1, 1, 7, 7, 7, 1, 1});
}

template <int Count>
void check(Bench& bench, For<Combine<Count>>) {
    Combine<Count> kernel{.result = bench.blank(37)};
    Values wanted(37);
    for (int k = 0; k < Count; ++k) {
        const Values values = bench.noise(37);
        kernel.arrays[k] = bench.put(values);
        kernel.weights[k] = k - 1.5;
        for (int i = 0; i < 37; ++i) wanted[i] += (k - 1.5) * values[i];
    }
    bench.launch(kernel, 1, 37);
    bench.expect(kernel.result, wanted);
}

inline void check(Bench& bench, For<KeepSide>) {
    double* result = bench.blank(6);
    const Flag* mask = bench.put(std::vector<Flag>{1, 0, 1});
    bench.launch(
        KeepSide{
            .result = result, .values = bench.put(Values{1, NAN, 3, 4, 5, 6}), .mask = mask, .factor = 2, .stride = 3},
        2, 3);
    bench.expect(result, {2, 0, 6, 8, 0, 12});
    bench.launch(KeepSide{.result = result, .values = bench.put(Values{NAN, 2, 3}), .mask = mask, .side = 0}, 1, 3);
    bench.expect(result, {0, 2, 0});
}

inline void check(Bench& bench, For<AddOutside>) {
    double* result = bench.put(Values{1, 2, 3});
    bench.launch(
        AddOutside{
            .result = result, .values = bench.put(Values{NAN, 20, 30}), .mask = bench.put(std::vector<Flag>{1, 0, 0})},
        1, 3);
    bench.expect(result, {1, 22, 33});
}

inline void check(Bench& bench, For<Gather>) {
    Gather kernel{.result = bench.blank(4),
                  .values = bench.put(Values{1, 2, 3, 4, 5, 6}),
                  .indices = bench.put(std::vector<Index>{2, 0}),
                  .result_stride = 2,
                  .values_stride = 3};
    bench.launch(kernel, 2, 2);
    bench.expect(kernel.result, {3, 1, 6, 4});
    kernel.factor = -3;
    kernel.accumulate = 1;
    bench.launch(kernel, 1, 2);
    bench.expect(kernel.result, {-6, -2, 6, 4});
}

inline void check(Bench& bench, For<MixRows>) {
    const MixRows kernel{.result = bench.put(Values(6, 9)),
                         .values = bench.put(Values{1, 2, 3, 4, 5, 6}),
                         .indices = bench.put(std::vector<Index>{2, 0, 1, 1}),
                         .factors = bench.put(Values{1, -1, 10, 0}),
                         .height = 2,
                         .terms = 2,
                         .result_stride = 3,
                         .values_stride = 3};
    bench.launch(kernel, 2, 2);
    bench.expect(kernel.result, {23, -1, 9, 56, -4, 9});
}

inline void check(Bench& bench, For<Scatter>) {
    double* result = bench.put(Values(6, 9));
    bench.launch(Scatter{.result = result,
                         .values = bench.put(Values{1, 2, 7, 3, 4, 8}),
                         .indices = bench.put(std::vector<Index>{2, 0, -1}),
                         .result_stride = 3,
                         .values_stride = 3},
                 2, 3);
    bench.expect(result, {2, 9, 1, 4, 9, 3});
}

inline void check(Bench& bench, For<CopyBlock>) {
    double* result = bench.blank(6);
    bench.launch(CopyBlock{.result = result,
                           .result_stride = 3,
                           .values = bench.put(Values{1, 2, 3, 4, 5, 6}),
                           .row_stride = 1,
                           .column_stride = 2,
                           .factor = 2,
                           .row_factors = bench.put(Values{1, -1}),
                           .column_factors = bench.put(Values{1, 10, 100})},
                 2, 3);
    bench.expect(result, {2, 60, 1000, -4, -80, -1200});
}

inline void check(Bench& bench, For<KeepLower>) {
    const Values values = bench.noise(12);
    double* matrix = bench.put(values);
    bench.launch(KeepLower{.matrix = matrix, .stride = 4}, 3, 3);
    bench.expect(matrix, tabulate(12, [&](Index i) { return i % 4 < i / 4 ? 0 : values[i]; }));
}

inline void check(Bench& bench, For<AddMultiple>) {
    double* result = bench.put(Values{1, 2});
    bench.launch(
        AddMultiple{
            .result = result, .values = bench.put(Values{10, 20}), .scalar = bench.put(Values{3}), .factor = -2},
        1, 2);
    bench.expect(result, {-59, -118});
}

// How the squares are shared among the lanes is the back end's affair.
inline void check(Bench& bench, For<PartialSquares>) {
    constexpr Index lanes = PartialSquares::lanes;
    const Values matrix = bench.noise(2 * 45);
    double* sums = bench.blank(2 * lanes);
    bench.launch(PartialSquares{.sums = sums, .matrix = bench.put(matrix), .height = 45}, 2, lanes);
    const Values parts = bench.get(sums, 2 * lanes);
    Values found(2);
    Values wanted(2);
    for (Index i = 0; i < 2 * lanes; ++i) found[i / lanes] += parts[i];
    for (Index i = 0; i < 2 * 45; ++i) wanted[i / 45] += square(matrix[i]);
    expect_close(found, wanted);
}

inline void check(Bench& bench, For<InverseNorms>) {
    Values sums(2 * PartialSquares::lanes);
    std::fill_n(sums.begin(), PartialSquares::lanes, 25.0 / PartialSquares::lanes);
    double* result = bench.blank(2);
    bench.launch(InverseNorms{.result = result, .sums = bench.put(sums)}, 1, 2);
    bench.expect(result, {0.2, 0});
}

inline void check(Bench& bench, For<SumListed>) {
    double* result = bench.put(Values{1, 1, 1, 1, 1, 1});
    ListedSums(bench.executor(), std::vector<Index>{2, -1, 0, 2})
        .add(bench.executor(), matrix_at(bench.put(Values{1, 2, 3, 4, 5, 6, 7, 8}), 4, 2), matrix_at(result, 3, 2), 2);
    bench.expect(result, {7, 1, 11, 15, 1, 27});
}

inline void check(Bench& bench, For<SparseProduct>) {
    SparseRows rows;
    for (const Index column : {0, 1, 2, 3}) rows.add(column, static_cast<double>(column + 1));
    rows.end_row(2);
    rows.add(3, -1);
    rows.end_row(0);
    double* result = bench.put(Values{1, 1, 1});
    SparseMatrix(bench.executor(), rows).apply(bench.executor(), bench.put(Values{1, 10, 100, 1000}), result, 2);
    bench.expect(result, {-998, 1, 4323});
}

inline void check(Bench& bench, For<PickEntries>) {
    const auto values = bench.complex_noise(6);
    Complex* result = bench.complex_blank(4);
    bench.launch(PickEntries{.result = &result->real,
                             .result_stride = 4,
                             .values = &bench.put(values)->real,
                             .down = 2,
                             .across = 6,
                             .parts = 2,
                             .rows = bench.put(std::vector<Index>{2, 0}),
                             .diagonal = 0},
                 2, 4);
    bench.expect(result, {values[2], 0, values[5], values[3]});
}

inline void check(Bench& bench, For<TimesI>) {
    double* result = bench.blank(4);
    bench.launch(TimesI{.result = result, .values = bench.put(Values{1, 2, 3, 4}), .stride = 2}, 2, 2);
    bench.expect(result, {-2, 1, -4, 3});
}

// No two columns of a matrix of them agree much more than by chance.
inline void check(Bench& bench, For<RandomSigns>) {
    const DeviceMatrix signs(bench.executor(), 1024, 16);
    bench.launch(RandomSigns{.result = signs.data, .size = 1.0 / 32}, 1, signs.rows * signs.columns);
    const DeviceMatrix gram = product(bench.executor(), signs, signs, Use::transposed);
    bench.expect(gram.data, tabulate(256, [](Index i) { return i % 17 == 0 ? 1.0 : 0.0; }), 0.13);
}

inline void check(Bench& bench, For<EvaluateFormula>) {
    using enum Operation;
    // atan2(y, t) * u, with the registers used again
    const std::vector<Instruction> program{{variable, 0, 1, 0, 0, 0},
                                           {variable, 1, 3, 0, 0, 0},
                                           {atan2, 0, 0, 1, 0, 0},
                                           {variable, 1, 7, 0, 0, 0},
                                           {multiply, 0, 0, 1, 0, 0}};
    double* result = bench.put(Values{1, 1, 1});
    bench.launch(EvaluateFormula{.values = bench.blank(2),
                                 .result = result,
                                 .places = bench.put(std::vector<Index>{2, 0}),
                                 .program = bench.put(program),
                                 .length = 5,
                                 .samples = bench.put(Values{9, 9, 2, -2}),
                                 .count = 2,
                                 .time = 2,
                                 .u = bench.put(Values{4, 9, 8}),
                                 .factor = -1,
                                 .keep = 1},
                 1, 2);
    bench.expect(result, {1 + pi, 1, 1 - 2 * pi});
}

inline void check(Bench& bench, For<KeepLargest>) {
    double* state = bench.put(Values{5, infinity});
    const auto after = [&](double latest, double time) {
        bench.launch(KeepLargest{.largest = state,
                                 .latest = bench.put(Values{latest}),
                                 .failure_time = state + 1,
                                 .factor = 2,
                                 .time = time},
                     1, 1);
        return bench.get(state, 2);
    };
    EXPECT_EQ(after(2, 1), (Values{5, infinity}));
    EXPECT_EQ(after(3, 2), (Values{6, infinity}));
    EXPECT_EQ(after(infinity, 3)[1], 3);
    EXPECT_EQ(after(infinity, 4)[1], 3);
}

inline void check(Bench& bench, For<WatchGrowth>) {
    // The bound becomes 2 (1 + 0.5 * 4) = 6, and with the data's 1 it allows 700.
    const auto after = [&](double largest, double failed_at) {
        double* state = bench.put(Values{largest, 4, 1, failed_at});
        bench.launch(WatchGrowth{.state = state, .growth = 2, .elapsed = 0.5, .data_bound = 1, .time = 9}, 1, 1);
        return bench.get(state + WatchGrowth::bound, 2);
    };
    expect_close(after(699, 0), {6, 0});
    expect_close(after(701, 0), {6, 9});
    expect_close(after(NAN, 0), {6, 9});
    expect_close(after(701, 3), {6, 3});
}

}  // namespace sfe::detail::test
