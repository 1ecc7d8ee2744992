// Bodies on grids with ghost points, against closed forms, and their stability.
#include <random>

#include "equations/heat/heat_system.hpp"
#include "resolvent/grid_boundary.hpp"
#include "resolvent/grid_refinement.hpp"
#include "support.hpp"

namespace sfe::test {
namespace {

bool took_ghosts(const Report& report) { return report.route.ends_with("ghost points"); }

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

// Of the rates of decay that a step can feel, in degrees from the positive axis. BDF-4 is stable to 73.
double widest_angle(const Domain& domain, const Condition& condition, const Medium& medium, std::int64_t grid) {
    using namespace detail;
    const auto unknowns = posed_unknowns(domain, {.conditions = {condition}, .medium = medium, .unknowns = {{"u"}}});
    HeatSystem system(domain, unknowns, {0.0}, true, {.grid = grid}, {}, nullptr);
    Assembly& assembly = *system.assemblies[0];
    assembly.job.route.means = Route::Means::ghosts;
    constexpr double rate = 100;
    assembly.composite.weigh(rate);
    std::vector<double> shifts;
    for (const Body& body : assembly.composite.bodies) shifts.push_back(body.shift(rate));
    GridRefinement grids(system.assemblies, std::vector<std::optional<double>>(assembly.size(), 0.0),
                         Margins::stepping);
    const auto solver = GridBoundary(assembly, {}).resolvent(grids.present(), shifts);
    SmallMatrix step(solver->size(), solver->size());
    for (Index body = 0; body < assembly.size(); ++body) {
        for (Index i = solver->first(body); i < solver->first(body + 1); ++i) step(i, i) = shifts[body];
    }
    const auto found = general_eigensystem(solver->respond(step, nullptr));
    double widest = 0;
    for (std::size_t i = 0; i < found.values.size(); ++i) {
        const Number factor(found.values[i], found.imaginary_parts[i]);
        // The first are the ghosts', which have no rate. The second is an insulated body's level.
        if (std::abs(factor) > 1e-3 && std::abs(factor - 1.0) > 1e-4)
            widest = worse(widest, std::abs(std::arg(1.0 / factor - 1.0)));
    }
    return widest * 180 / pi;
}

TEST(Ghosts, SpectraStayNearTheRealAxis) {
    std::mt19937_64 generator(5);  // NOLINT(*-msc32-c, *-msc51-cpp, bugprone-random-generator-seed): it must repeat
    std::uniform_real_distribution<double> draw(0.3, 0.7);
    for (const Condition& condition : {dirichlet(0.0), neumann(0.0), robin(20, 1, 0.0)}) {
        const Point side{draw(generator), draw(generator)};
        const Point across{-side.y, side.x};
        const Shape square = polygon({{}, side, {side.x + across.x, side.y + across.y}, across});
        const Medium core{.regions = {{.shape = circle({0.05, 0}, 0.4 * draw(generator) + 0.1),
                                       .conductivity = std::pow(10, 10 * draw(generator) - 5)}}};
        const Shape drum = cylinder({}, {draw(generator), draw(generator), draw(generator)}, 0.5);
        EXPECT_LT(widest_angle(square, condition, {}, 32), 30) << condition.dudn_factor;
        EXPECT_LT(widest_angle(ellipse({}, {0.8, 0.65}, draw(generator)), condition, core, 36), 30)
            << condition.dudn_factor;
        EXPECT_LT(widest_angle(drum, condition, {}, 21), 30) << condition.dudn_factor;
    }
}

// An unstable mode grows by a factor in each step, whatever the answers of a short run look like. Steps of about a
// cell's own time show it soonest. An insulated solid keeps a level, so it is the spread that must die away. The time
// limit keeps to the first grids, which these values are too rough for.
TEST(Ghosts, RoughValuesDieAwayInTurnedAndLayeredSolids) {
    std::mt19937_64 generator(3);  // NOLINT(*-msc32-c, *-msc51-cpp, bugprone-random-generator-seed): it must repeat
    std::uniform_real_distribution<double> draw(0.3, 0.7);
    const Field rough = formula("sin(37*x + 1)*sin(41*y + 2)*sin(29*z + 3)");
    for (const Condition& condition : {dirichlet(0.0), neumann(0.0), robin(50, 1, 0.0)}) {
        for (const bool layered : {false, true}) {
            const Point end{draw(generator), draw(generator), draw(generator)};
            Medium medium;
            if (layered)
                medium.regions.push_back({.shape = box({end.x, 0, 0}, {1, 0.7, 0.6}), .conductivity = 10 * end.y});
            const Shape shape = layered ? box({}, {1, 0.7, 0.6}) : cylinder({}, end, draw(generator));
            const Solution u = solve_heat(shape, {.initial = rough, .conditions = {condition}, .medium = medium},
                                          {.end = 0.6, .step = 2e-3}, {.tolerance = 1e-2, .time_limit = 1e-6});
            EXPECT_TRUE(took_ghosts(u.report())) << u.report().route;
            const Statistics found = u.statistics();
            EXPECT_LT(found.maximum.value - found.minimum.value, 1e-3) << end.x;
        }
    }
}

}  // namespace
}  // namespace sfe::test
