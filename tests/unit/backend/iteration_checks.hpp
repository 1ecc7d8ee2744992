// The kernels of iterations and of reactions.
#pragma once

#include "backend/krylov.hpp"
#include "unit/backend/checks.hpp"

namespace sfe::detail::test {

inline void check(Bench& bench, For<Quotient>) {
    double* result = bench.put(Values{1, 1, 1});
    bench.launch(Quotient{.result = result,
                          .values = bench.put(Values{6, 1, NAN}),
                          .divisors = bench.put(Values{3, 0, 1}),
                          .stride = 1,
                          .factor = 2,
                          .keep = 3},
                 1, 3);
    bench.expect(result, {7, 3, 3});
}

inline void check(Bench& bench, For<AddShare>) {
    double* sum = bench.put(Values{1});
    const double* numbers = bench.put(Values{9, 2, 0});
    bench.launch(AddShare{.sum = sum, .square = numbers, .scale = numbers + 1, .least_scale = 4, .factor = 2}, 1, 1);
    bench.launch(AddShare{.sum = sum, .square = numbers + 2, .scale = numbers + 2}, 1, 1);
    bench.expect(sum, {2.5});
}

// For diag(1, 2) and the side (1, 1) times 1e200, one step leaves (0.4, -0.2) of that.
inline void check(Bench& bench, For<TurnHessenberg>) {
    Krylov space(bench.executor(), 2);
    space.start(matrix_at(bench.put(Values{1e200, 1e200}), 2, 1));
    space.take(product(bench.executor(), matrix_at(bench.put(Values{1, 0, 0, 2}), 2, 2), space.next()));
    space.look();
    EXPECT_NEAR(space.residual() / 1e200, std::sqrt(0.2), 1e-15);
}

// The steps past the second break down, or are all rounding.
inline void check(Bench& bench, For<SolveHessenberg>) {
    Krylov space(bench.executor(), 3);
    const MatrixView matrix = matrix_at(bench.put(Values{2, 1, 0, 0, 4, 0, 0, 0, 1}), 3, 3);
    double* side = bench.put(Values{2, 0, 0});
    for (space.start(matrix_at(side, 3, 1)); space.steps() < 4;)
        space.take(product(bench.executor(), matrix, space.next()));
    space.write_solution(matrix_at(side, 3, 1));
    bench.expect(side, {1, -0.25, 0});
}

inline void check(Bench& bench, For<AdmitVector>) {
    double* all = bench.put(Values{1, 0, 0, 4, 1e-30});
    const double* more = bench.put(Values{1, 0, 0});
    bench.launch(AdmitVector{.mix = all, .square = all + 3, .more = more, .count = 3, .slot = 1}, 1, 1);
    bench.launch(AdmitVector{.mix = all, .square = all + 4, .more = more, .count = 3, .slot = 2}, 1, 1);
    bench.expect(all, {3, 2, 0, 2, 0}, 1e-40);
}

inline void check(Bench& bench, For<FactorMixes>) {
    double* mixes = bench.put(Values{3, 4, 0, 6, 8, 0, 3, 4, 2});
    double* q = bench.blank(9);
    bench.launch(FactorMixes{.mixes = mixes, .q = q, .rows = 3, .columns = 3}, 1, 1);
    bench.expect(q, {0.6, 0.8, 0, 0, 0, 0, 0, 0, 1});
    bench.expect(mixes, {5, 0, 0, 10, 0, 0, 5, 0, 2});
}

inline void check(Bench& bench, For<GridResidual>) {
    double* found = bench.blank(2);
    const double* n = bench.put(Values{2, 3, 5, 7, 11, 13, 17});
    bench.launch(GridResidual{.left = found,
                              .residual = found + 1,
                              .forcing = n,
                              .diagonal = n + 1,
                              .values = n + 2,
                              .drifts = n + 3,
                              .history = n + 4,
                              .loads = n + 5,
                              .load_factors = n + 6},
                 1, 1);
    bench.expect(found, {13, 208});
}

inline void check(Bench& bench, For<DifferenceSlopes>) {
    double* slopes = bench.blank(2);
    bench.launch(DifferenceSlopes{.slopes = slopes,
                                  .beside = bench.put(Values{3, NAN}),
                                  .loads = bench.put(Values{2, 2}),
                                  .load_factors = bench.put(Values{3, 3}),
                                  .factors = bench.put(Values{5, 5}),
                                  .step = 0.5},
                 1, 2);
    bench.expect(slopes, {30, 0});
}

inline void check(Bench& bench, For<MultiplyAtPoints>) {
    double* result = bench.blank(4);
    bench.launch(MultiplyAtPoints{.result = result,
                                  .matrices = bench.put(Values{1, 5, 2, 6, 3, 7, 4, 8}),
                                  .values = bench.put(Values{1, 100, NAN, 10, 1000}),
                                  .count = 2,
                                  .size = 2,
                                  .values_stride = 3},
                 2, 2);
    bench.expect(result, {21, 6500, 43, 8700});
}

// An oscillator, and a decay that feeds another unknown.
inline void check(Bench& bench, For<ReactionRates>) {
    double* rates = bench.blank(2);
    bench.launch(ReactionRates{.rates = rates,
                               .slopes = bench.put(Values{0, -6, 100, 0, -2, 1e9, 0, 0}),
                               .inertia = bench.put(Values{2, 2, 1, 1}),
                               .count = 2,
                               .size = 2},
                 1, 2);
    bench.expect(rates, {10, 3});
}

// The matrices are (2 1; 4 3), and one whose first pivot is 0.
inline void check(Bench& bench, For<InvertAtPoints>) {
    double* inverses = bench.blank(8);
    bench.launch(InvertAtPoints{.inverses = inverses,
                                .slopes = bench.put(Values{1, 3, -0.5, 1, -4, 1, 0, 1}),
                                .diagonal = bench.put(Values{2, 2, 1, 1}),
                                .gains = bench.put(Values{1, 1, 2, 2}),
                                .count = 2,
                                .size = 2},
                 1, 2);
    bench.expect(inverses, {1.5, 1, -0.5, 0, -2, 0, 1, 1});
}

}  // namespace sfe::detail::test
