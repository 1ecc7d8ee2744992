// The paper's method: its extension, its NUFFT and its rates.
#include <complex>
#include <random>

#include "support.hpp"

namespace sfe::test {
namespace {

using Complex = std::complex<long double>;

// The largest coefficient in a band, since single ones pass through zero.
double coefficient_size(const std::vector<double>& values, int first_mode) {
    double largest = 0;
    for (int mode = first_mode; mode < first_mode + first_mode / 8; ++mode) {
        std::complex<double> sum;
        for (std::size_t i = 0; i < values.size(); ++i) {
            sum += std::polar(1.0, 2 * pi * static_cast<double>(mode * i % values.size()) /
                                       static_cast<double>(values.size())) *
                   values[i];
        }
        largest = worse(largest, std::abs(sum));
    }
    return largest;
}

// The normal derivatives of sign / (x - 1).
std::vector<Field> pole_derivatives(int regularity, double sign) {
    std::vector<Field> derivatives;
    for (int order = 0; order <= regularity; ++order) {
        derivatives.emplace_back([=](const Sample& at) {
            return sign * std::tgamma(order + 1) * std::pow(-at.normal.x, order) / std::pow(at.x - 1, order + 1);
        });
    }
    return derivatives;
}

TEST_P(Solver, ExtensionCoefficientsDecayAtTheRegularitysRate) {
    for (int k = -1; k <= 2; ++k) {
        for (const bool supplied : {false, true}) {
            Options options = paper(32768, k);
            if (supplied) options.forcing_derivatives = pole_derivatives(k, 1);
            const auto [grid, values] = fourier_extension(interval(2, 5), formula("1/(x - 1)"), options);
            EXPECT_DOUBLE_EQ(values[16000], 1 / (grid.point(16000).x - 1));
            EXPECT_NEAR(std::log2(coefficient_size(values, 64) / coefficient_size(values, 256)) / 2, k + 2, 0.3)
                << k << " " << supplied;
        }
    }
}

// The error wobbles with where the ends fall between grid points, so the worst of several grids is taken.
template <class Error>
double rate_of(const Error& error_at) {
    const auto worst_from = [&](std::int64_t first) {
        double worst = 0;
        for (std::int64_t grid = first; grid < first + 32; grid += 2) worst = worse(worst, error_at(grid));
        return worst;
    };
    return std::log2(worst_from(200) / worst_from(1600)) / 3;
}

TEST_P(Solver, OneDimensionalErrorsFallAtThePapersRates) {
    const Field forcing = formula("-1/(x - 1)");
    const Field exact = formula("(x - 1)*log(x - 1) - 4*log(4) - 1");
    for (int k = -1; k <= 2; ++k) {
        const auto rate = [&](const Conditions& conditions) {
            return rate_of([&](std::int64_t grid) {
                return true_error(solve_poisson(interval(2, 5), forcing, conditions, paper(grid, k)), exact);
            });
        };
        EXPECT_NEAR(rate({dirichlet(exact)}), k + 3, 0.3) << k;
        EXPECT_NEAR(rate({neumann(-1.0).where(formula("x < 3")), dirichlet(exact)}), k + 2, 0.3) << k;
    }
}

TEST_P(Solver, OneDimensionReachesThirteenDigits) {
    const Field exact = formula("(x - 2)*(-4*log(4) - 2)/3 + (x - 1)*log(x - 1) + 1");
    Options options = paper(1024, 3);
    options.forcing_derivatives = pole_derivatives(3, -1);
    EXPECT_LT(true_error(solve_poisson(interval(2, 5), formula("-1/(x - 1)"), {dirichlet(exact)}, options), exact),
              1e-13);
}

Complex direct_sum(const Grid& grid, const std::vector<double>& values, Point point, Point direction, int order) {
    // Separable in the grid's axes, but the derivative is not, so the modes are summed in full.
    std::vector<Complex> spectrum(values.begin(), values.end());
    std::size_t stride = 1;
    for (int axis = grid.dimension - 1; axis >= 0; stride *= grid.shape[axis--]) {
        const std::size_t count = grid.shape[axis];
        std::vector<Complex> next(spectrum.size());
        for (std::size_t i = 0; i < next.size(); ++i) {
            const std::size_t mode = i / stride % count;
            for (std::size_t j = 0; j < count; ++j) {
                next[i] += spectrum[i + (j - mode) * stride] *
                           std::polar(1.0L / count, -2 * std::numbers::pi_v<long double> * (mode * j % count) / count);
            }
        }
        spectrum = next;
    }
    Complex sum;
    for (std::size_t i = 0; i < spectrum.size(); ++i) {
        long double phase = 0;
        long double along = 0;
        bool nyquist = false;
        auto rest = static_cast<std::int64_t>(i);
        for (int axis = grid.dimension - 1; axis >= 0; rest /= grid.shape[axis--]) {
            const std::int64_t mode = rest % grid.shape[axis];
            nyquist = nyquist || 2 * mode == grid.shape[axis];
            const long double wavenumber = 2 * std::numbers::pi_v<long double> *
                                           (2 * mode > grid.shape[axis] ? mode - grid.shape[axis] : mode) /
                                           (grid.box.upper[axis] - grid.box.lower[axis]);
            phase += wavenumber * (point[axis] - grid.box.lower[axis]);
            along += wavenumber * direction[axis];
        }
        if (!nyquist) sum += spectrum[i] * std::polar(1.0L, phase) * std::pow(Complex(0, along), order);
    }
    return sum;
}

TEST_P(Solver, NufftMatchesDirectSums) {
    std::mt19937_64 generator(1);
    std::uniform_real_distribution<double> uniform(-1, 1);
    const Bounds box{{-1, 0, 2}, {2, 2, 3}};
    for (const Grid& grid : {Grid{1, {64, 1, 1}, box}, Grid{2, {24, 15, 1}, box}, Grid{3, {6, 9, 8}, box}}) {
        std::vector<double> values(grid.size());
        for (double& value : values) value = uniform(generator);
        std::vector<Point> points(12);
        std::vector<Point> directions(12);
        for (std::size_t i = 0; i < points.size(); ++i) {
            for (int axis = 0; axis < grid.dimension; ++axis) {
                points[i][axis] = i == 0 ? box.lower[axis] : 3 * uniform(generator);
                directions[i][axis] = uniform(generator);
            }
        }
        Interpolator interpolate(grid, points, directions, here());
        for (const int order : {0, 1, 2, 5}) {
            const auto found = interpolate(values, order);
            double error = 0;
            double size = 0;
            for (std::size_t i = 0; i < points.size(); ++i) {
                const auto wanted =
                    static_cast<double>(direct_sum(grid, values, points[i], directions[i], order).real());
                error = worse(error, std::abs(found[i] - wanted));
                size = std::max(size, std::abs(wanted));
            }
            EXPECT_LT(error / size, 1e-13) << grid.dimension << "D, order " << order;
        }
    }
}

TEST_P(Solver, FourierTakesBothKindsOfCornerNodes) {
    const Field exact = formula("1/(x^2 + y^2)");
    std::vector<double> errors;
    for (const CornerNodes corners : {CornerNodes::on_corners, CornerNodes::beside_corners}) {
        Options options = paper(96, 0);
        options.corner_nodes = corners;
        errors.push_back(
            true_error(solve_poisson(diamond(), formula("-4/(x^2 + y^2)^2"), {dirichlet(exact)}, options), exact));
        EXPECT_LT(errors.back(), 1e-4);
        const auto nodes = PoissonSolver(diamond(), {}, options).boundary_nodes();
        const auto on_corner = [](const Sample& node) {
            return std::abs(node.x - 3) < 1e-12 || std::abs(node.y - 3.5) < 1e-12;
        };
        EXPECT_EQ(std::count_if(nodes.begin(), nodes.end(), on_corner), corners == CornerNodes::on_corners ? 4 : 0);
    }
}

TEST_P(Solver, FourierHandlesEveryReactionIncludingASingularBox) {
    const Field exact = formula("exp(sin(x))*cos(y)");
    for (const double reaction : {30.0, 0.0, 1e-9, -0.4, -1.0, -2.0 - 1e-13}) {
        const Field forcing = formula("(2*(1 + sin(x) - cos(x)^2) + c)*exp(sin(x))*cos(y)", {{"c", 2 * reaction}});
        const auto solution =
            solve_poisson(circle({3, 3.2}, 1.3), forcing, {dirichlet(exact)}, paper(80, 0), {2, 2 * reaction});
        EXPECT_LT(true_error(solution, exact), 1e-6) << reaction;
    }
}

TEST_P(Solver, FourierTakesMixedAndPureNeumannConditions) {
    const Field exact = formula("exp(sin(x))*sin(y - 3)");
    const Field forcing = formula("(1 + sin(x) - cos(x)^2)*exp(sin(x))*sin(y - 3)");
    const Field slope = formula("exp(sin(x))*(nx*cos(x)*sin(y - 3) + ny*cos(y - 3))");
    const Domain ring = Domain(circle({3, 3}, 2.2)).without(circle({3, 3}, 0.8), "core");
    for (const Conditions& conditions :
         {Conditions{neumann(slope).on("core"), dirichlet(exact)}, Conditions{neumann(slope)}}) {
        EXPECT_LT(true_error(solve_poisson(ring, forcing, conditions, paper(144, 0)), exact), 1e-5);
    }
}

TEST_P(Solver, FourierRunsInThreeDimensions) {
    const Field exact = formula("sin(x)*cos(y)*cos(z) + sin(z)");
    const auto solution = solve_poisson(sphere({3, 3, 3}, 1.8), formula("3*sin(x)*cos(y)*cos(z) + sin(z)"),
                                        {dirichlet(exact)}, paper(28, -1));
    EXPECT_LT(true_error(solution, exact), 1e-3);
    expect_covered(true_error(solution, exact), solution.error_estimate());
}

TEST_P(Solver, FourierSaysSoWhenItIsWrong) {
    const Options options = here({.tolerance = 1e-6, .method = Method::fourier, .grid = 96});
    const auto torsion = solve_poisson(star(), 1.0, {}, options);
    EXPECT_FALSE(torsion.converged());
    const auto right = solve_poisson(star(), 1.0, {}, here());
    EXPECT_NEAR(right({0, 0}), 0.7085206836655705, 1e-8);
    const auto pairs = solve_eigen(l_shape(), {}, options);
    EXPECT_FALSE(pairs.report.converged);
    for (const auto& [error, estimate] :
         {std::pair{true_error(torsion, [&](Point point) { return right(point); }), torsion.error_estimate()},
          {std::abs(pairs.values[0] / 9.6397238440219 - 1), pairs.report.error_estimate}}) {
        EXPECT_LE(error, 10 * estimate);
        EXPECT_GE(error, estimate / 100);
    }
}

TEST_P(Solver, FourierRefinesToATolerance) {
    const Field exact = formula("exp(x)*cos(y) + x^2");
    expect_solved(solve_poisson(ellipse({0, 0}, {1, 0.7}), -2.0, {dirichlet(exact)},
                                here({.tolerance = 1e-6, .method = Method::fourier, .regularity = 0})),
                  exact, 1e-6);
}

}  // namespace
}  // namespace sfe::test
