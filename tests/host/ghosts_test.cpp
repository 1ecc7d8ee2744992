// Bodies on grids with ghost points, against closed forms.
#include "support.hpp"

namespace sfe::test {
namespace {

// Its heat equation has no forcing, and its edge's data change with the time.
TEST(Ghosts, StepsInATurnedCylinderHaveTheirWave) {
    const Field exact = formula("exp(-14*t)*sin(x + 2*y + 3*z + 0.4)");
    const Solution u =
        solve_heat(cylinder({0, 0, 0}, {0.5, 0.4, 0.6}, 0.5), {.initial = exact, .conditions = {dirichlet(exact)}},
                   {.end = 0.05, .step = 0.0025}, {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    for (const Point at : {Point{0.25, 0.2, 0.3}, {0.5, 0.4, 0.6}, {0.3, -0.2, 0.1}})
        EXPECT_NEAR(u(at), std::exp(-0.7) * std::sin(at.x + 2 * at.y + 3 * at.z + 0.4), 2 * u.error_at(at));
}

// With the conductivity 1 + r^2 and a forcing of 6, u = log(2 / (1 + r^2)), and all that heat leaves.
TEST(Ghosts, AGradedBallHasItsTotals) {
    const Solution u =
        solve_steady(sphere({}, 1), {.forcing = 6.0, .medium = {.conductivity = formula("1 + x^2 + y^2 + z^2")}},
                     {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    EXPECT_NEAR(u({0, 0, 0}), std::log(2.0), 2 * u.error_at({}));
    EXPECT_NEAR(u.integral(), 8 * pi / 3 * (pi / 4 - 2.0 / 3), 2 * u.total_errors().integral);
    EXPECT_NEAR(u.inflow().at("outer"), -8 * pi, 1e-2);
}

// A forcing in u makes it iterate, though it vanishes at the solution. The layers and the contact are in series.
TEST(Ghosts, AnInterfaceKeepsItsFluxAndItsJump) {
    for (const double resistance : {0.0, 0.01, 0.3}) {
        const double flow = 1 / (0.625 + resistance);
        const auto pull = [](const std::string& to) { return formula("(" + to + ")^3 - u^3"); };
        const Medium medium{
            .regions = {{.shape = box({0.5, 0, 0}, {1, 1, 1}),
                         .name = "right",
                         .conductivity = 4.0,
                         .forcing = pull("1 - (1 - x)/4/(0.625 + " + std::to_string(resistance) + ")")}},
            .contacts = {{"domain", "right", resistance}}};
        const Solution u =
            solve_steady(box({0, 0, 0}, {1, 1, 1}),
                         {.forcing = pull("x/(0.625 + " + std::to_string(resistance) + ")"),
                          .conditions = {dirichlet(0.0).edges({0}), dirichlet(1.0).edges({1}), neumann(0.0)},
                          .medium = medium},
                         {.tolerance = 1e-3});
        EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
        EXPECT_NEAR(u({0.49, 0.4, 0.6}), 0.49 * flow, 1e-4) << resistance;
        EXPECT_NEAR(u({0.51, 0, 1}), 1 - 0.49 * flow / 4, 1e-4) << resistance;
    }
}

// In a box of conductivity (1 + x)^2, the modes along x are sin(n pi log(1 + x) / log 2) / sqrt(1 + x).
TEST(Ghosts, AGradedBarHasItsLowestMode) {
    const auto pairs = solve_eigen(box({0, 0, 0}, {1, 0.6, 0.6}),
                                   {.count = 1,
                                    .conditions = {dirichlet(0.0).edges({0, 1}), neumann(0.0)},
                                    .medium = {.conductivity = formula("(1 + x)^2")}},
                                   {.tolerance = 1e-3});
    const double lowest = 0.25 + pi * pi / (std::log(2.0) * std::log(2.0));
    EXPECT_TRUE(pairs.report.converged && took_ghosts(pairs.report)) << pairs.report.route;
    EXPECT_NEAR(pairs.values[0], lowest, 2 * pairs.report.error_estimate * lowest);
}

// Early on the inflow's layer is far thinner than a cell.
TEST(Ghosts, AnInsulatedBodyKeepsAllThatFlowsIn) {
    const Medium medium{.conductivity = formula("0.1*(1 + x)")};
    const Solution u = solve_heat(
        box({}, {1, 0.7, 0.6}), {.conditions = {inflow(formula("t < 0.01")).edges({0}), inflow(0.0)}, .medium = medium},
        {.end = 60, .step = 1}, {.tolerance = 1e-2});
    EXPECT_TRUE(took_ghosts(u.report())) << u.report().route;
    EXPECT_NEAR(u({0.5, 0.3, 0.3}), 0.01, 1e-6);
}

// The level is 2e5, and a part in 1e4 of the flow would move it by more than u varies.
TEST(Ghosts, AWeakHoldSetsItsLevel) {
    const Solution u = solve_steady(sphere({}, 1),
                                    {.forcing = 6.0,
                                     .conditions = {transfer(1e-5, 0.0)},
                                     .medium = {.conductivity = formula("1 + x^2 + y^2 + z^2")}},
                                    {.tolerance = 1e-4});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    EXPECT_NEAR(u({0, 0, 0}), 2e5 + std::log(2.0), 20);
}

TEST(Ghosts, AFlowHasItsBoundaryLayer) {
    const Field exact = formula("exp(6*(x - 1) + 3*(y - 1))");
    const Solution u =
        solve_steady(cylinder({0, 0.5, 0}, {1, 0.5, 0.2}, 0.5),
                     {.conditions = {dirichlet(exact)}, .medium = {.velocity = {6.0, 3.0, 0.0}}}, {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    for (const Point at : {Point{0.9, 0.8, 0.2}, {0.5, 0.5, 0.1}})
        EXPECT_NEAR(u(at), std::exp(6 * (at.x - 1) + 3 * (at.y - 1)), 2 * u.error_at(at));
}

// The fin is 20 times as long as it is thick, so a flux that the rows miss counts 400 times over.
TEST(Ghosts, AFinHeldAtOneEndHasItsProfile) {
    const Field exact = formula("cosh(x - 1)/cosh(1)");
    const Solution u = solve_steady(box({}, {1, 0.05, 0.3}),
                                    {.forcing = formula("(cosh(x - 1)/cosh(1))^3 - u^3 - u"),
                                     .conditions = {dirichlet(1.0).edges({0}), neumann(0.0)}},
                                    {.tolerance = 1e-3, .time_limit = 1e-6});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().error_estimate;
    EXPECT_LT(true_error(u, exact), 3e-5);
}

// The graded ball again, with its flux given. The mean of log(1 + r^2) is log 2 + 4/3 - pi/2.
TEST(Ghosts, AnInsulatedLevelHasZeroMeanAndMustBalance) {
    const auto solve = [](double flux) {
        return solve_steady(
            sphere({}, 1),
            {.forcing = 6.0, .conditions = {inflow(flux)}, .medium = {.conductivity = formula("1 + x^2 + y^2 + z^2")}},
            {.tolerance = 1e-3});
    };
    const Solution u = solve(-2);
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    EXPECT_NEAR(u({0, 0, 0}), std::log(2.0) + 4.0 / 3 - pi / 2, 2 * u.error_at({}));
    try {
        static_cast<void>(solve(-1));
        ADD_FAILURE() << "the data do not balance";
    } catch (const InputError& error) {
        EXPECT_NE(std::string(error.what()).find("add up to 12.5"), std::string::npos) << error.what();
    }
}

// -div((1 + r^2) grad u) = 6 again, and a plain ball on a grid that is too fine for a strip.
TEST(Ghosts, APoissonSolverTakesArraysAndFormulas) {
    for (const bool graded : {true, false}) {
        const Field exact = formula(graded ? "x + 2 - log(1 + x^2 + y^2 + z^2)" : "x + 2 - x^2 - y^2 - z^2");
        const Field forcing = formula(graded ? "6 - 2*x" : "6");
        PoissonSolver solver(sphere({}, 1), {dirichlet(0.0)}, {.tolerance = 1e-3, .grid = graded ? 40 : 66}, {},
                             {.conductivity = formula(graded ? "1 + x^2 + y^2 + z^2" : "1")});
        const Solution u = solver.solve(forcing, {exact});
        EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
        EXPECT_LT(true_error(u, exact), 1e-4);

        std::vector<Sample> points;
        for (std::size_t i = 0; i < solver.grid().size(); ++i) points.push_back({solver.grid().point(i), 0, {}});
        std::vector<double> values(points.size());
        std::vector<double> wanted(points.size());
        std::vector<double> data(solver.boundary_nodes().size());
        forcing.evaluate(points, values);
        exact.evaluate(points, wanted);
        exact.evaluate(solver.boundary_nodes(), data);
        EXPECT_LT(true_error(solver.solve(values, {exact}), exact), 1e-4);
        solver.apply(values, data, values);
        double error = 0;
        for (std::size_t i = 0; i < points.size(); ++i)
            error = worse(error, std::abs(values[i] - solver.mask()[i] * wanted[i]));
        EXPECT_LT(error, 1e-4) << graded;
    }
}

}  // namespace
}  // namespace sfe::test
