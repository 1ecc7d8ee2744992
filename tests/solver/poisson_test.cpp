// The default method, against closed forms and published values.
#include <thread>

#include "support.hpp"

namespace sfe::test {
namespace {

TEST_P(Solver, StarTorsionMatchesABoundaryIntegralSolution) {
    const auto u = solve_poisson(star(), 1.0, {}, here({.tolerance = 1e-10}));
    EXPECT_NEAR(u({0, 0}), 0.7085206836655705, 1e-10);
    EXPECT_NEAR(u({2.3, 0.1}), 0.08485547811689353, 1e-10);
    EXPECT_NEAR(u.measure(), 4 * pi * 1.045, 1e-12);
    EXPECT_NEAR(u.flux().at("outer"), -4 * pi * 1.045, 1e-9);
    EXPECT_EQ(u.report().backend, GetParam());
}

TEST_P(Solver, CornersMatchPublishedValues) {
    // Gopal and Trefethen's L-shape, the NAFEMS T4 plate, and the square's torsion constant.
    EXPECT_NEAR(solve_poisson(l_shape(), 0.0, {dirichlet(formula("x^2"))}, here())({0.99, 0.99}), 1.0267919261073,
                4e-8);
    const Conditions plate{dirichlet(100.0).edges({0}), neumann(0.0).edges({3}), robin(750, 52, 0.0)};
    EXPECT_NEAR(solve_poisson(rectangle({0, 0}, {0.6, 1}), 0.0, plate, here())({0.6, 0.2}), 18.2537565371342, 1e-6);
    EXPECT_NEAR(solve_poisson(rectangle({0, 0}, {1, 1}), 2.0, {}, here({.tolerance = 1e-10})).integral(),
                0.07028850747757685, 1e-11);
}

TEST_P(Solver, AChangeOfConditionOnAStraightEdgeIsResolved) {
    // Motz's problem, in which u behaves as a square root. The value is from Li, Mathon and Sermer's series.
    const Conditions conditions{dirichlet(0.0).edges({0}).where(formula("x < 0")),
                                dirichlet(500.0).where(formula("x == 1")), neumann(0.0)};
    const auto u = solve_poisson(rectangle({-1, 0}, {1, 1}), 0.0, conditions, here({.tolerance = 1e-9}));
    EXPECT_TRUE(u.converged());
    const double r = 1e-4;
    EXPECT_NEAR(u({r, 0}), std::sqrt(r) * (401.1624537452 + r * (87.6559201951 + r * 17.2379150794)), 1e-6);
}

TEST_P(Solver, JumpsInTheDataAreFoundAndResolved) {
    // The harmonic measure of the upper half of the unit circle.
    const auto u = solve_poisson(circle({0, 0}, 1), 0.0, {dirichlet(formula("y > 0 ? 1 : 0"))}, here());
    EXPECT_TRUE(u.converged());
    for (const Point p : {Point{0, 0.5}, Point{-0.8, -0.3}})
        EXPECT_NEAR(u(p), 0.5 + std::atan(2 * p.y / (1 - p.x * p.x - p.y * p.y)) / pi, 1e-8);
}

TEST_P(Solver, ValuesAndGradientsHoldUpToTheBoundary) {
    const Field exact = formula("sin(3*x + 0.4)*cos(2*y)");
    const auto u =
        solve_poisson(star(), formula("13*sin(3*x + 0.4)*cos(2*y)"), {dirichlet(exact)}, here({.tolerance = 1e-11}));
    expect_solved(u, exact, 1e-11);
    for (const Point p : {Point{0.3, -0.7}, Point{2.6, 0}, Point{-1.4, 0}}) {
        EXPECT_NEAR(u.gradient(p).x, 3 * std::cos(3 * p.x + 0.4) * std::cos(2 * p.y), 1e-8);
        EXPECT_NEAR(u.gradient(p).y, -2 * std::sin(3 * p.x + 0.4) * std::sin(2 * p.y), 1e-8);
    }
    expect_refusal("outside the domain", [&] { return u({2.7, 0}); });
}

TEST_P(Solver, AForcingThatIsUndefinedOutsideIsContinuedFromWithin) {
    const Field exact = formula("(1.3 - x^2 - y^2)^2.5");
    const Field forcing = formula("10*(1.3 - x^2 - y^2)^1.5 - 15*(x^2 + y^2)*sqrt(1.3 - x^2 - y^2)");
    expect_solved(solve_poisson(circle({0, 0}, 1), forcing, {dirichlet(exact)}, here({.tolerance = 1e-7})), exact,
                  1e-7);
}

TEST_P(Solver, ScreenedAndOscillatoryProblemsMatchBesselFunctions) {
    const auto solve = [](double reaction) {
        return solve_poisson(circle({0, 0}, 1), 0.0, {dirichlet(1.0)}, here({.tolerance = 1e-10}), {2, 2 * reaction});
    };
    for (const double k : {1e-5, 1.0, 40.0}) {
        const auto screened = solve(k * k);
        expect_solved(
            screened, [k](Point p) { return std::cyl_bessel_i(0, k * std::hypot(p.x, p.y)) / std::cyl_bessel_i(0, k); },
            1e-10);
        EXPECT_NEAR(screened.integral(), 2 * pi * std::cyl_bessel_i(1, k) / k / std::cyl_bessel_i(0, k), 1e-9) << k;
        const auto waves = solve(-k * k);
        expect_solved(
            waves, [k](Point p) { return j0(k * std::hypot(p.x, p.y)) / j0(k); }, 1e-10);
        EXPECT_NEAR(waves.integral(), 2 * pi * j1(k) / k / j0(k), 1e-8) << k;
    }
}

TEST_P(Solver, ASingularBoxIsNeverDividedBy) {
    const Field exact = formula("exp(sin(x))*cos(y)");
    const Field forcing = formula("(sin(x) - cos(x)^2 - 1)*exp(sin(x))*cos(y)");
    expect_solved(solve_poisson(outside_disc(), forcing, {dirichlet(exact)}, here(), {1, -2}), exact, 1e-8);
    expect_solved(solve_poisson(circle({3, 3}, 1), forcing, {dirichlet(exact)},
                                here({.box = Bounds{{}, {2 * pi, 2 * pi}}}), {1, -2}),
                  exact, 1e-8);
}

TEST_P(Solver, PeriodicCellsTakeHolesAcrossTheirWalls) {
    // The paper's exterior problem, moved so that the hole is cut by two walls. The value is from theta functions.
    const Domain cell = Domain(periodic(2, {2, 3.5}, {2 + 2 * pi, 3.5 + 2 * pi})).without(circle({2, 3}, 1));
    const auto u = solve_poisson(cell, formula("5*sin(x)*cos(y)"), {}, here({.tolerance = 1e-11}));
    EXPECT_NEAR(u({0.3, 0.4}), 1.9965370543548624, 1e-10);
    EXPECT_NEAR(u.measure(), 4 * pi * pi - pi, 1e-12);
    // A square array of cylinders, by Drummond and Tahir's series for the mean flow along it.
    const double solid = 0.01 * pi;
    const auto flow = solve_poisson(Domain(periodic(2, {0, 0}, {1, 1})).without(circle({0, 0}, 0.1)), 1.0, {},
                                    here({.tolerance = 1e-10}));
    EXPECT_NEAR(
        flow.integral(),
        (-std::log(solid) - 1.476335966 + 2 * solid - solid * solid / 2 - 0.051 * std::pow(solid, 4)) / (4 * pi), 1e-9);
    const Field wave = formula("sin(2*pi*x)");
    expect_solved(solve_poisson(periodic(2, {0, 0}, {1, 0.7}), formula("4*pi^2*sin(2*pi*x)"), {}, here()), wave, 1e-8);
}

TEST_P(Solver, ThinGapsAndSmallHolesAreResolved) {
    for (const auto& [radius, centre] : {std::pair{0.3, 0.695}, std::pair{1e-4, 0.5}}) {
        const Domain capacitor = Domain(circle({0, 0}, 1)).without(circle({centre, 0}, radius), "core");
        const auto u =
            solve_poisson(capacitor, 0.0, {dirichlet(1.0).on("core"), dirichlet(0.0)}, here({.tolerance = 1e-9}));
        EXPECT_NEAR(u.flux().at("core") * std::acosh((1 + radius * radius - centre * centre) / (2 * radius)), 2 * pi,
                    1e-8);
    }
}

TEST_P(Solver, PureNeumannGivesZeroMeanOrRefuses) {
    const auto u = solve_poisson(rectangle({0, 0}, {2, 1}), -2.0, {neumann(formula("2*x*nx"))}, here());
    expect_solved(u, formula("x^2 - 4/3"), 1e-8);
    expect_refusal("not compatible", [] { return solve_poisson(circle({0, 0}, 1), 1.0, {neumann(-0.5001)}, here()); });
    expect_refusal("not compatible",
                   [] { return solve_poisson(periodic(1, {0}, {1}), formula("1 + sin(2*pi*x)"), {}, here()); });
}

TEST_P(Solver, AProblemPosedAtAnEigenvalueIsRefused) {
    const Shape square = rectangle({0, 0}, {1, 1});
    expect_refusal("eigenvalue", [&] { return solve_poisson(square, 1.0, {}, here(), {1, -2 * pi * pi}); });
    // These data are orthogonal to the eigenfunctions, so solutions exist, but there are many.
    expect_refusal("eigenvalue", [] {
        return solve_poisson(circle({0, 0}, 1), 1.0, {}, here(), {1, -14.681970642123893});
    });
    expect_refusal("eigenvalue", [] { return solve_poisson(interval(0, 1), 1.0, {}, here(), {1, -pi * pi}); });
    expect_refusal("eigenvalue", [] { return solve_poisson(periodic(1, {0}, {2 * pi}), 1.0, {}, here(), {1, -4}); });
    const double k = 2.4048;
    expect_solved(
        solve_poisson(circle({0, 0}, 1), 0.0, {dirichlet(1.0)}, here({.tolerance = 1e-6}), {1, -k * k}),
        [k](Point p) { return j0(k * std::hypot(p.x, p.y)) / j0(k); }, 1e-6);
}

TEST_P(Solver, OneDimensionWorksByDefault) {
    const Field exact = formula("(x - 1)*log(x - 1)");
    const Domain rod = Domain(interval(2, 5)).without(interval(3, 3.5));
    for (const double reaction : {0.0, 50.0, -7.0}) {
        const Field forcing = formula("-1/(x - 1) + c*(x - 1)*log(x - 1)", {{"c", reaction}});
        expect_solved(solve_poisson(rod, forcing, {neumann(-1.0).on("outer").edges({0}), dirichlet(exact)}, here(),
                                    {1, reaction}),
                      exact, 1e-8);
    }
}

TEST_P(Solver, SolidsAreSolved) {
    const Field exact = formula("exp(x/2)*cos(y)*cos(z)");
    const Field forcing = formula("1.75*exp(x/2)*cos(y)*cos(z)");
    const Options options = here({.tolerance = 1e-5});
    const auto ring = solve_poisson(torus({0, 0, 0}, 1, 0.4), forcing, {dirichlet(exact)}, options);
    expect_solved(ring, exact, 1e-5);
    EXPECT_NEAR(ring.measure(), 2 * pi * pi * 0.16, 1e-10);
    const auto rounded =
        solve_poisson(level_set(3, formula("x^4 + y^4 + z^4 - 1"), {-1.2, -1.2, -1.2}, {1.2, 1.2, 1.2}), forcing,
                      {dirichlet(exact)}, options);
    expect_solved(rounded, exact, 1e-5);
    EXPECT_NEAR(rounded.measure(), 8 * std::pow(std::tgamma(1.25), 3) / std::tgamma(1.75), 1e-5);
    const Domain shell = Domain(sphere({0, 0, 0}, 1)).without(sphere({0, 0, 0}, 0.5), "core");
    const auto hot = solve_poisson(shell, 0.0, {dirichlet(1.0).on("core"), robin(0.5, 1, 0.0)}, options);
    EXPECT_NEAR(hot.flux().at("core"), 4 * pi / 3, 1e-5);
    EXPECT_NEAR(hot.integral(), 4 * pi / 3 * (7.0 / 24 + 3.0 / 8), 1e-5);
}

TEST_P(Solver, APeriodicArrayOfSpheresMatchesItsSeries) {
    // Hasimoto's constant gives the mean concentration around a cubic array of small absorbers.
    const double radius = 0.05;
    const auto u = solve_poisson(Domain(periodic(3, {0, 0, 0}, {1, 1, 1})).without(sphere({0, 0.5, 0.99}, radius)), 1.0,
                                 {}, here({.tolerance = 1e-6}));
    const double solid = 4 * pi / 3 * std::pow(radius, 3);
    EXPECT_NEAR(u.integral() * 4 * pi * radius, 1 - 2.837297479 * radius + solid - solid * solid / 5, 2e-6);
}

TEST_P(Solver, ACubesEstimateCoversItsError) {
    const auto u = solve_poisson(box({0, 0, 0}, {1, 1, 1}), 1.0, {}, here({.tolerance = 5e-3}));
    EXPECT_TRUE(u.converged());
    EXPECT_LE(std::abs(u({0.5, 0.5, 0.5}) / 0.056212829829435366 - 1), u.error_estimate());
    EXPECT_LE(std::abs(u({0, 0.003, 0.4})) / 0.0562, 10 * u.error_estimate());
}

TEST_P(Solver, AnUnreachableToleranceComesBackMarked) {
    // A disc of forcing: its jump limits the grid to a few digits.
    const Field exact = formula("x^2 + y^2 < 0.25 ? (0.25 - x^2 - y^2)/4 + log(2)/8 : -log(x^2 + y^2)/16");
    const auto u = solve_poisson(circle({0, 0}, 1), formula("x^2 + y^2 < 0.25"), {},
                                 here({.tolerance = 1e-9, .memory_limit = 30'000'000}));
    EXPECT_FALSE(u.converged());
    EXPECT_THAT(u.report().limited_by,
                testing::AnyOf(testing::HasSubstr("memory"), testing::HasSubstr("no longer helps")));
    EXPECT_LE(true_error(u, exact), 10 * u.error_estimate());
    EXPECT_LT(u.error_estimate(), 0.02);
}

TEST_P(Solver, GridPointsOnTheBoundaryAreHarmless) {
    const Field exact = formula("sin(x)*exp(y)*x");
    // The forcing cannot be evaluated on the square's edges, which are grid lines.
    const Field forcing = formula("-2*cos(x)*exp(y) + 0*log(x*(1 - x)*y*(1 - y))");
    const auto u = solve_poisson(rectangle({0, 0}, {1, 1}), forcing, {dirichlet(exact)},
                                 here({.grid = 96, .box = Bounds{{-0.25, -0.25}, {1.25, 1.25}}}));
    EXPECT_LT(true_error(u, exact), 1e-7);
}

std::vector<double> sampled(const Grid& grid, const std::function<double(Point)>& function) {
    std::vector<double> values(grid.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = function(grid.point(i));
    return values;
}

TEST_P(Solver, OneFactorisationServesManyRightHandSides) {
    for (const Options& options : {here({.grid = 75}), paper(75, 0)}) {
        PoissonSolver solver(circle({3, 3}, 2), {}, options, {2, 1});
        constexpr int count = 19;
        const auto exact = [](int j) { return [j](Point p) { return std::sin(p.x + j) * std::cos(p.y); }; };
        std::vector<double> forcings;
        std::vector<double> data;
        for (int j = 0; j < count; ++j) {
            const auto values = sampled(solver.grid(), exact(j));
            for (std::size_t i = 0; i < values.size(); ++i)
                forcings.push_back(solver.mask()[i] != 0 ? 5 * values[i] : NAN);
            for (const Sample& node : solver.boundary_nodes()) data.push_back(exact(j)(node));
        }
        std::vector<double> results(forcings.size());
        solver.apply(forcings, data, results);
        double error = 0;
        for (std::size_t i = 0; i < results.size(); ++i)
            error += std::abs(results[i] - (std::isnan(forcings[i]) ? 0 : forcings[i] / 5));
        EXPECT_LT(error / static_cast<double>(results.size()), 1e-8);
        // The mean would hide a few points that are far off.
        for (std::size_t i = 0; i < results.size(); ++i)
            ASSERT_NEAR(results[i], std::isnan(forcings[i]) ? 0 : forcings[i] / 5, 1e-6) << i;

        const auto solution = solver.solve(std::span<const double>(forcings).first(solver.grid().size()), {exact(0)});
        EXPECT_LT(true_error(solution, exact(0)), std::min(1e-6, 10 * solution.error_estimate()));
        EXPECT_LT(solution.error_estimate(), 1e-4);
        expect_refusal("multiple", [&] { return solver.apply(std::span(forcings).first(7), {}, results), 0; });
    }
}

TEST_P(Solver, LargeGridsTakeTheLayeredContinuation) {
    PoissonSolver solver(ellipse({0, 0}, {2, 0.6}), {dirichlet(formula("sin(x)*cos(y)"))}, here({.grid = 336}));
    const auto exact = sampled(solver.grid(), [](Point p) { return std::sin(p.x) * std::cos(p.y); });
    std::vector<double> values = exact;
    for (double& value : values) value *= 2;
    solver.apply(values, {}, values);
    for (std::size_t i = 0; i < values.size(); ++i) ASSERT_NEAR(values[i], solver.mask()[i] * exact[i], 1e-8);
}

TEST_P(Solver, SeparateSolversWorkFromSeparateThreads) {
    const Field shared_formula = formula("4 + 0*x");
    std::vector<double> centres(3);
    std::vector<std::thread> threads;
    for (std::size_t i = 0; i < centres.size(); ++i) {
        threads.emplace_back([&, i] {
            centres[i] = PoissonSolver(circle({0, 0}, static_cast<double>(i) + 1), {}, here({.grid = 48}))
                             .solve(shared_formula)({0, 0});
        });
    }
    for (std::thread& thread : threads) thread.join();
    EXPECT_THAT(centres, testing::Pointwise(testing::DoubleNear(1e-6), std::vector{1.0, 4.0, 9.0}));
}

TEST_P(Solver, AGivenGridWithNoDigitHasNotConverged) {
    // A thousand radians across, on sixteen points.
    const Solution solution = solve_poisson(interval(0, 1), formula("sin(1000*x)"), {}, here({.grid = 16}));
    EXPECT_GE(solution.error_estimate(), 1);
    EXPECT_FALSE(solution.converged());
    EXPECT_EQ(solution.report().limited_by, "the given grid");
    EXPECT_TRUE(solve_poisson(interval(0, 1), formula("sin(x)"), {}, here({.grid = 16})).converged());
}

}  // namespace
}  // namespace sfe::test
