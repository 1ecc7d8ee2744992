// Media in periodic cells, and in the solvers that are factored once.
#include "support.hpp"

namespace sfe::test {
namespace {

// Conductivities 1 and 4 on either side of x = 1, with a forcing of 1, and u = 0 at x = 0 and x = 2.
Medium two_layers() { return {.regions = {{.shape = rectangle({1, -1}, {3, 2}), .conductivity = 4.0}}}; }
Conditions held_ends() { return {dirichlet(0).edges({1, 3}), neumann(0)}; }
double in_two_layers(double x) { return x < 1 ? 0.7 * x - x * x / 2 : 0.2 + (0.7 * (x - 1) - (x * x - 1) / 2) / 4; }

TEST_P(Solver, ALaminateRepeatsWithItsCell) {
    // The flux is -cos(2 pi x), which has no mean in either layer.
    const Medium medium{.regions = {{.shape = rectangle({0.5, -1}, {1, 2}), .conductivity = 4.0}}};
    const Solution u = solve_steady(periodic(2, {0, 0}, {1, 1}), {formula("2*pi*sin(2*pi*x)"), {}, medium}, here());
    expect_solved(u, formula("(sin(2*pi*x)/(x < 0.5 ? 1 : 4) - 0.75/pi)/(2*pi)"), 1e-8);
}

TEST(Media, ARegionsOwnFormulasSeeItWhereItWasGiven) {
    const Medium medium{.reaction = 1.0, .regions = {{.shape = circle({0, 0.5}, 0.25), .forcing = formula("1 + x")}}};
    EXPECT_NEAR(solve_steady(periodic(2, {0, 0}, {1, 1}), {0.0, {}, medium}).integral(), pi / 16, 1e-7);
}

TEST(Media, DataThatAreAllImbalanceAreRefused) {
    const Medium medium{.regions = {{.shape = circle({0, 0}, 0.25), .conductivity = 10.0}}};
    for (const Medium& each : {Medium{}, medium})
        expect_refusal("not compatible", [&] { return solve_steady(circle({0, 0}, 1), {0.0, {neumann(1)}, each}); });
    PoissonSolver solver(circle({0, 0}, 1), {neumann(-2)}, {.grid = 32}, {}, medium);
    const Solution u = solver.solve(4.0);
    EXPECT_NEAR(u({0.25, 0}) - u({1, 0}), 1 - 1.0 / 16, 1e-5);
}

TEST(Media, ASolverSeesANarrowFeatureOfNewBoundaryValues) {
    const Medium medium{.regions = {{.shape = circle({0, 0}, 0.5), .conductivity = 1.0}}};
    PoissonSolver solver(circle({0, 0}, 1), {dirichlet(0)}, {.grid = 48}, {}, medium);
    EXPECT_GT(solver.solve(1.0, {formula("exp(-(atan2(y, x) - 1)^2/1e-8)/1e-4")}).error_estimate(), 0.5);
}

TEST_P(Solver, AConductivityMayVaryOverACell) {
    const Medium medium{.conductivity = formula("2 + sin(x)"), .reaction = 1.0};
    const Field forcing = formula("(3 + sin(x))*cos(x) + cos(x)*sin(x)");
    expect_solved(solve_steady(periodic(1, {0}, {2 * pi}), {forcing, {}, medium}, here({.tolerance = 1e-7})),
                  formula("cos(x)"), 1e-7);
}

// The flux is -2 r everywhere, which the core and the graded shell share.
TEST_P(Solver, GhostPointsJoinAGradedShellToItsCore) {
    const Medium medium{.conductivity = formula("1 + x^2 + y^2 + z^2"),
                        .regions = {{.shape = sphere({}, 0.5), .conductivity = 4.0}}};
    const Solution u = solve_steady(sphere({}, 1), {6.0, {}, medium}, here({.tolerance = 1e-2}));
    EXPECT_TRUE(u.converged() && u.report().route.ends_with("ghost points")) << u.report().route;
    EXPECT_NEAR(u({0, 0, 0}), std::log(1.6) + 1.0 / 16, 1e-3);
    EXPECT_NEAR(u({0.6, 0, 0}), std::log(2 / 1.36), 1e-3);
}

TEST_P(Solver, APoissonSolverTakesRegions) {
    PoissonSolver solver(rectangle({0, 0}, {2, 1}), held_ends(), here({.tolerance = 1e-6}), {}, two_layers());
    const Solution u = solver.solve(1.0);
    expect_solved(
        u, [](Point p) { return in_two_layers(p.x); }, 1e-6);
    const Grid grid = solver.grid();
    std::vector<double> forcing(2 * grid.size(), 1);
    std::fill_n(forcing.begin(), grid.size(), 3);
    std::vector<double> result(forcing.size());
    solver.apply(forcing, {}, result);
    double error = 0;
    for (std::size_t i = 0; i < result.size(); ++i) {
        const std::size_t point = i % grid.size();
        error =
            worse(error, std::abs(result[i] - solver.mask()[point] * forcing[i] * in_two_layers(grid.point(point).x)));
    }
    EXPECT_LT(error, 1e-6);
}

TEST_P(Solver, AHeatStepperTakesAVaryingMedium) {
    const Field exact = formula("exp(-t)*(1 + x^2)*cos(y)");
    const HeatProblem problem{.initial = exact,
                              .forcing = formula("exp(-t)*cos(y)*((1 + x)*(1 + x^2) - 4 - 4*x)"),
                              .conditions = {dirichlet(exact)},
                              .medium = {.conductivity = formula("2 + x")}};
    HeatStepper stepper(circle({0, 0}, 1), problem, 0.02, here({.tolerance = 1e-4}));
    stepper.advance(10);
    EXPECT_NEAR(stepper.time(), 0.2, 1e-14);
    expect_solved(stepper.solution(), exact, 1e-4);
    std::vector<double> values(stepper.grid().size());
    stepper.copy_values(values);
    double error = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Point p = stepper.grid().point(i);
        error =
            worse(error, std::abs(values[i] - stepper.mask()[i] * std::exp(-0.2) * (1 + p.x * p.x) * std::cos(p.y)));
    }
    EXPECT_LT(error, 1e-4);
}

}  // namespace
}  // namespace sfe::test
