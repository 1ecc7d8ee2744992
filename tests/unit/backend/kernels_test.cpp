#include <typeinfo>
#include "backend/combine.hpp"
#include "unit/backend/adjoint_checks.hpp"
#include "unit/backend/iteration_checks.hpp"
#include "unit/backend/layer_checks.hpp"
#include "unit/backend/nufft_checks.hpp"
#include "unit/backend/pointwise_checks.hpp"
#include "unit/backend/shifted_checks.hpp"
#include "unit/backend/sources_checks.hpp"
#include "unit/backend/spectral_checks.hpp"
#include "unit/backend/strip_checks.hpp"

namespace sfe::detail::test {
namespace {

// A kernel with no `check` fails to compile here.
template <class... Bodies>
void check_each(const Options& options, For<std::variant<Bodies...>>) {
    const auto check_one = [&](auto body) {
        SCOPED_TRACE(typeid(body).name());
        Bench bench(options);
        check(bench, body);
    };
    (check_one(For<Bodies>{}), ...);
}

TEST_P(Unit, EveryKernelComputesItsFormula) { check_each(here(), For<Kernel>{}); }

TEST_P(Unit, TransformsAndConvolutionsMatchDirectSums) {
    for (const Axes<Index> shape : {Axes<Index>{1, 1, 10}, {1, 5, 7}, {1, 6, 20}, {3, 4, 6}}) {
        Bench bench(here());
        const Axes<Index> half{shape.first, shape.second, shape.third / 2 + 1};
        const Values values = bench.noise(size_of(shape));
        const auto phase = [&](Index point, Index mode) {
            double turns = 0;
            for (int axis = 0; axis < 3; ++axis)
                turns += static_cast<double>(place_of(point, shape)[axis] * place_of(mode, half)[axis]) /
                         static_cast<double>(shape[axis]);
            return 2 * pi * turns;
        };
        const auto transform = bench.executor().plan(shape, 1, half.third);
        Complex* spectrum = bench.complex_blank(size_of(half));
        transform->forward(bench.put(values), spectrum);
        bench.expect(spectrum,
                     tabulate(size_of(half),
                              [&](Index mode) {
                                  Number sum = 0;
                                  for (Index i = 0; i < size_of(shape); ++i)
                                      sum += values[i] * std::polar(1.0, -phase(i, mode));
                                  return sum;
                              }),
                     1e-13);
        // This symbol takes the mean of the two neighbours along the diagonal.
        const Index diagonal = (1 % shape.first * shape.second + 1 % shape.second) * shape.third + 1;
        const Values symbol = tabulate(size_of(half), [&](Index mode) {
            return std::cos(phase(diagonal, mode)) / static_cast<double>(size_of(shape));
        });
        double* result = bench.put(values);
        transform->convolve(result, bench.put(symbol), spectrum, result);
        bench.expect(
            result,
            tabulate(size_of(shape),
                     [&](Index i) {
                         const auto [a, b, c] = place_of(i, shape);
                         double sum = 0;
                         for (const Index side : {-1, 1})
                             sum += values[(wrap(a + side, shape.first) * shape.second + wrap(b + side, shape.second)) *
                                               shape.third +
                                           wrap(c + side, shape.third)];
                         return sum / 2;
                     }),
            1e-13);
    }
}

// Each layer is (rows) x = sides for its own complex rows and x, given in two parts.
TEST_P(Unit, LayersOfComplexRowsAreRotatedIntoTheirTriangles) {
    const Index unknowns = 20;
    const Index height = 15;
    for (const Index layers : {1, 3}) {
        Bench bench(here());
        const auto wanted = bench.complex_noise(unknowns * layers);
        const MatrixView triangle = layers_at(bench.put(Values(2 * unknowns * (2 * unknowns + 1) * layers)),
                                              2 * unknowns, 2 * unknowns + 1, layers);
        for (int part = 0; part < 2; ++part) {
            auto rows = bench.complex_noise(height * (unknowns + 1) * layers);
            for (Index i = 0; i < height * layers; ++i) {
                Number* row = &rows[i / height * height * (unknowns + 1) + i % height];
                row[unknowns * height] = 0;
                for (Index j = 0; j < unknowns; ++j)
                    row[unknowns * height] += row[j * height] * wanted[i / height * unknowns + j];
            }
            bench.executor().absorb({triangle, layers_at(&bench.put(rows)->real, 2 * height, unknowns + 1, layers)});
        }
        // R x = the rotated sides.
        Complex* found = bench.complex_blank(unknowns * layers);
        bench.executor().multiply(1, triangle.block(0, 0, 2 * unknowns, 2 * unknowns), Use::plain,
                                  layers_at(&bench.put(wanted)->real, 2 * unknowns, 1, layers), Use::plain, 0,
                                  layers_at(&found->real, 2 * unknowns, 1, layers));
        for (Index k = 0; k < layers; ++k) {
            bench.expect(&found[k * unknowns].real,
                         bench.get(triangle.layer(k).block(0, 2 * unknowns, 0, 0).data, 2 * unknowns), 1e-13);
            EXPECT_EQ(bench.get(triangle.layer(k).data, 2)[1], 0);
        }
    }
}

TEST_P(Unit, CombinationsOfAnyLengthAddUp) {
    Bench bench(here());
    std::vector<Addend> terms;
    Values wanted(5);
    for (int count = 1; count <= 17; ++count) {
        const Values values = bench.noise(5);
        terms.push_back({1.0 / count, bench.put(values)});
        for (int i = 0; i < 5; ++i) wanted[i] += values[i] / count;
        double* result = bench.blank(5);
        combine(bench.executor(), result, 5, terms);
        bench.expect(result, wanted);
    }
}

}  // namespace

}  // namespace sfe::detail::test
