#include "support.hpp"

namespace sfe::test {
namespace {

void expect_values(const Eigenpairs& pairs, const std::vector<double>& wanted, double tolerance) {
    ASSERT_EQ(pairs.values.size(), wanted.size());
    EXPECT_TRUE(pairs.report.converged) << pairs.report.limited_by << ", at " << pairs.report.error_estimate;
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        EXPECT_NEAR(pairs.values[i], wanted[i],
                    std::abs(wanted[i]) * std::min(3 * tolerance, 10 * pairs.report.error_estimate + 1e-12))
            << i;
    }
}

TEST_P(Solver, TheLShapesEigenvaluesComeWithMultiplicity) {
    // Trefethen and Betcke.
    expect_values(solve_eigen(l_shape(), {.count = 9}, here()),
                  {9.6397238440219, 15.197251926454, 2 * pi * pi, 29.521481114145, 31.912635957138, 41.474509890215,
                   44.948487781351, 5 * pi * pi, 5 * pi * pi},
                  1e-6);
}

TEST_P(Solver, EigenfunctionsAreOrthonormalOnTheDomain) {
    const auto pairs =
        solve_eigen(circle({0, 0}, 1), {.count = 3, .conditions = {neumann(0.0)}}, here({.tolerance = 1e-8}));
    expect_values(pairs, {0, 3.389957716671889, 3.389957716671889}, 1e-8);
    // Simpson's rule in the radius and the trapezoidal rule in the angle.
    std::vector<Point> points;
    std::vector<double> weights;
    for (int ring = 0; ring <= 200; ++ring) {
        for (int spoke = 0; spoke < 64; ++spoke) {
            const double r = ring / 200.0;
            points.push_back({r * std::cos(spoke * pi / 32), r * std::sin(spoke * pi / 32)});
            weights.push_back(r * pi / 32 / 600 * (ring % 200 == 0 ? 1 : 2 + 2 * (ring % 2)));
        }
    }
    for (int i = 0; i < 3; ++i) {
        for (int j = 0; j <= i; ++j) {
            const auto first = pairs.functions[i].values_at(points);
            const auto second = pairs.functions[j].values_at(points);
            double sum = 0;
            for (std::size_t k = 0; k < points.size(); ++k) sum += weights[k] * first[k] * second[k];
            EXPECT_NEAR(sum, i == j ? 1 : 0, 1e-8);
        }
    }
}

TEST_P(Solver, EigenvaluesNearAValueAreFound) {
    // The aim is itself an eigenvalue, of the square and of many a box.
    const double unit = 3 * pi * pi;
    const EigenProblem problem{.count = 4, .near = 10 * unit + 1, .coefficients = {3, 1}};
    expect_values(solve_eigen(rectangle({0, 0}, {1, 1}), problem, here()),
                  {8 * unit + 1, 10 * unit + 1, 10 * unit + 1, 13 * unit + 1}, 1e-6);
}

TEST_P(Solver, ThePowerIterationTakesAShiftOnEitherSide) {
    // 8 is an eigenvalue of the box.
    for (const double shift : {8.0, 9.2}) {
        const auto pairs = solve_eigen(diamond(), {.near = shift, .algorithm = EigenAlgorithm::power}, paper(96, -1));
        EXPECT_NEAR(pairs.values[0], 8 * pi * pi / 9, 1e-4);
    }
}

TEST_P(Solver, FourierFindsThePapersTable) {
    const auto pairs = solve_eigen(outside_disc(), {.count = 4}, here({.method = Method::fourier, .grid = 96}));
    EXPECT_THAT(pairs.values,
                testing::Pointwise(testing::DoubleNear(1e-4), std::vector{0.219308, 1.06247, 1.23047, 1.23047}));
}

TEST_P(Solver, OneDimensionalEigenvaluesIncludeNegativeOnes) {
    const auto pairs = solve_eigen(interval(0, pi), {.count = 3}, here({.tolerance = 1e-8}));
    expect_values(pairs, {1, 4, 9}, 1e-8);
    EXPECT_NEAR(std::abs(pairs.functions[1]({pi / 4})), std::sqrt(2 / pi), 1e-7);
    // cosh(2 x) satisfies du/dn = 2 tanh(2) u at both ends of (-1, 1).
    expect_values(solve_eigen(interval(-1, 1), {.conditions = {robin(-2 * std::tanh(2.0), 1, 0.0)}}, here()), {-4},
                  1e-6);
}

TEST_P(Solver, ABallsFirstEigenpairIsNormalised) {
    const auto pairs = solve_eigen(sphere({0, 0, 0}, 1), {}, here({.tolerance = 1e-3, .grid = 22}));
    expect_values(pairs, {pi * pi}, 1e-3);
    EXPECT_NEAR(pairs.functions[0]({0, 0, 0}), std::sqrt(pi / 2), 1e-3);
}

TEST_P(Solver, TheFourierMethodsReferenceKeepsTheMemoryLimit) {
    // The given grid fits, and the reference's own first grid does not.
    const Options options = here({.method = Method::fourier, .grid = 16, .memory_limit = 300000});
    expect_refusal<LimitError>("memory limit", [&] { return solve_eigen(outside_disc(), {}, options); });
}

}  // namespace
}  // namespace sfe::test
