// Singular edges on ghost points, against closed forms. A forcing in u that vanishes makes a steady problem iterate.
#include "support.hpp"

namespace sfe::test {
namespace {

void expect_honest(const Solution& u, const Field& exact, std::initializer_list<Point> points) {
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route << u.report().limited_by;
    for (const Point at : points) {
        double value = 0;
        exact.evaluate(std::array{Sample{at, u.time(), {}}}, {&value, 1});
        EXPECT_NEAR(u(at), value, 2 * u.error_at(at)) << at.x << ' ' << at.z;
        EXPECT_NEAR(u(at), value, 1e-3) << at.x << ' ' << at.z;
    }
}

// The top is held for x < 0, and all else is insulated. The references are NGSolve's, on a graded section.
TEST(GhostEdges, StepsFollowTheRootAtASplitFace) {
    const Conditions conditions{dirichlet(0.0).where(formula("nz > 0.5 and x < 0")), neumann(0.0)};
    const Solution u = solve_heat(box({-0.43, 0, -0.6}, {0.57, 0.5, 0}), {.forcing = 10.0, .conditions = conditions},
                                  {.end = 0.1, .step = 0.004}, {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route << u.report().limited_by;
    for (const auto& [at, value] : {std::pair(Point{0.3, 0.2, -0.3}, 0.931188),
                                    {{0.01, 0.25, 0}, 0.21549},
                                    {{-0.02, 0, -0.01}, 0.07928},
                                    {{0.4, 0.5, 0}, 0.929178}}) {
        EXPECT_NEAR(u(at), value, u.error_at(at)) << at.x;
        EXPECT_NEAR(u(at), value, 1e-3) << at.x;
    }
}

// With conductivities 1 and 3 on the two sides of that line, tan^2(exponent pi / 2) = 1/3, and the exponent is 1/3.
TEST(GhostEdges, MaterialsThatMeetAtASplitFaceHaveTheirExponent) {
    const std::string formula_text =
        "hypot(x, z)^(1/3)*((x < 0)*sin(atan2(abs(z), -x)/3) + (x >= 0)*cos(atan2(abs(z), x)/3)/sqrt(3))";
    const Field exact = formula(formula_text);
    const Solution u =
        solve_steady(box({-0.5, 0, -0.5}, {0.5, 0.4, 0}),
                     {.forcing = formula("1e-20*u^2"),
                      .conditions = {dirichlet(0.0).where(formula("nz > 0.5 and x < 0")), neumann(0.0).edges({2, 3, 5}),
                                     dirichlet(exact)},
                      .medium = {.regions = {{.shape = box({0, 0, -0.5}, {0.5, 0.4, 0}), .conductivity = 3.0}}}},
                     {.tolerance = 1e-3});
    expect_honest(u, exact, {{0.3, 0.2, -0.3}, {0.03, 0.25, 0}, {-0.1, 0, -0.1}});
}

// A disc of radius 0.25 is held at 1 on an insulated half space, and takes a flow of 4 times its radius.
TEST(GhostEdges, ARoundPadHasWebersField) {
    const Field exact = formula("2/pi*asin(min(1, 0.5/(hypot(hypot(x, y) - 0.25, z) + hypot(hypot(x, y) + 0.25, z))))");
    const Conditions conditions{dirichlet(1.0).where(formula("nz > 0.5 and hypot(x, y) < 0.25")).named("pad"),
                                neumann(0.0).edges({5}), dirichlet(exact)};
    const Solution u = solve_steady(box({-0.5, -0.5, -0.4}, {0.5, 0.5, 0}),
                                    {.forcing = formula("1e-20*u^2"), .conditions = conditions}, {.tolerance = 1e-3});
    expect_honest(u, exact, {{0, 0, -0.2}, {0.35, 0.1, 0}, {0.2, 0.15, -0.06}});
    EXPECT_NEAR(u.inflow().at("pad"), 1, u.total_errors().inflow.at("pad"));
    EXPECT_NEAR(u.inflow().at("pad"), 1, 1e-2);
}

// The references are sine series in z of hp solves in the plane.
TEST(GhostEdges, AnLPrismHasItsTorsion) {
    const Shape prism = extrusion(polygon({{0, 0}, {1, 0}, {1, 1}, {-1, 1}, {-1, -1}, {0, -1}}), 0, 1);
    const Solution u = solve_steady(prism, {.forcing = formula("1 + 1e-20*u^2")}, {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    EXPECT_NEAR(u({-0.1, 0.1, 0.5}), 0.05656804, u.error_at({-0.1, 0.1, 0.5}));
    EXPECT_NEAR(u.integral(), 0.09292182, u.total_errors().integral);
}

// u is the angle around the edge, so the flow through each face beside it is infinite.
TEST(GhostEdges, AJumpHasItsAngleAndNoFiniteFlow) {
    const Field exact = formula("2/pi*atan2(z, x)");
    const Conditions conditions{dirichlet(1.0).edges({0}).named("hot"), dirichlet(0.0).edges({4}),
                                neumann(0.0).edges({2, 3}), dirichlet(exact)};
    for (const Field& forcing : {formula("1e-20*u^2"), Field(0.0)}) {
        const Solution u =
            solve_steady(box({}, {0.8, 0.5, 0.7}), {.forcing = forcing, .conditions = conditions}, {.tolerance = 1e-3});
        EXPECT_EQ(took_ghosts(u.report()), forcing.uses_u());
        EXPECT_NEAR(u({0.1, 0.2, 0.2}), 2 / pi * std::atan(2.0), 1e-3);
        EXPECT_GT(u.total_errors().inflow.at("hot"), 1e100);
        EXPECT_NEAR(u.inflow().at("outer"), 0, u.total_errors().inflow.at("outer"));
    }
}

// A copper insert in plastic. The references of this test and the next two are NGSolve's, on a graded section.
TEST(GhostEdges, AGoodConductorsOwnModeIsNotMissed) {
    const Medium medium{
        .conductivity = formula("0.3*(1 + 10*z)"),
        .capacity = 1.8e6,
        .regions = {{.shape = cylinder({0, 0, 0.01}, {0, 0, 0.02}, 0.006), .conductivity = 390.0, .capacity = 3.4e6}}};
    const auto pairs = solve_eigen(
        cylinder({}, {0, 0, 0.02}, 0.02),
        {.count = 1, .conditions = {dirichlet(0.0).edges({0}), inflow(0.0)}, .medium = medium}, {.tolerance = 1e-2});
    EXPECT_TRUE(pairs.report.converged && took_ghosts(pairs.report)) << pairs.report.route;
    EXPECT_NEAR(pairs.values[0] / 1.06449e-3, 1, 2 * pairs.report.error_estimate);
}

// The contact resists as much as 0.3 mm of the steel, which is less than a cell. Grids that all take it for perfect at
// its rim agree.
TEST(GhostEdges, AContactThatIsThinnerThanACellCountsInTheEstimate) {
    const Shape slug = cylinder({0, 0, 0.02}, {0, 0, 0.03}, 0.01);
    const Medium medium{
        .conductivity = 15.0,
        .capacity = 3.6e6,
        .regions = {{.shape = slug, .name = "slug", .conductivity = 390.0, .capacity = 3.4e6, .initial = 600.0}},
        .contacts = {{"slug", "domain", 2e-5}}};
    const Solution u = solve_heat(Domain(cylinder({}, {0, 0, 0.02}, 0.02)).joined(slug),
                                  {.initial = 293.0, .conditions = {transfer(10, 293.0)}, .medium = medium},
                                  {.end = 5, .step = 0.25}, {.tolerance = 2e-2});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    EXPECT_NEAR(u({0, 0, 0.03}), 463.594, u.error_at({0, 0, 0.03}));
    EXPECT_NEAR(u({0.012, 0, 0.02}), 352.550, u.error_at({0.012, 0, 0.02}));
}

// A concrete rib in insulation, whose film of air resists about as much as a cell.
TEST(GhostEdges, AThermalBridgeStaysBetweenItsAmbients) {
    const Medium medium{
        .conductivity = 0.04,
        .capacity = 5e4,
        .regions = {{.shape = box({0.12, 0, 0}, {0.18, 0.15, 0.1}), .conductivity = 1.8, .capacity = 2.1e6}}};
    const Conditions conditions{transfer(8, 293.0).edges({2}), transfer(25, 263.0).edges({3}), inflow(0.0)};
    const Solution u =
        solve_heat(box({}, {0.3, 0.2, 0.1}), {.initial = 293.0, .conditions = conditions, .medium = medium},
                   {.end = 36000, .step = 900}, {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    EXPECT_NEAR(u.statistics().minimum.value, 263.34, 0.1);
    EXPECT_NEAR(u({0.12, 0.15, 0.04}), 287.30, 0.5);
}

// Points on the base's own rim pass its test, though they belong to the sides as much.
TEST(GhostEdges, ATestOnACoordinateLeavesTheNextFacesAlone) {
    const Solution u = solve_steady(
        box({}, {1, 0.9, 0.6}),
        {.forcing = formula("1 + 1e-20*u^2"), .conditions = {transfer(3, 0.0).where(formula("z < 1e-9")), inflow(0.0)}},
        {.tolerance = 1e-3});
    EXPECT_TRUE(u.converged() && took_ghosts(u.report())) << u.report().route;
    EXPECT_LT(true_error(u, formula("0.2 + 0.6*z - z^2/2")), 2e-5);
}

}  // namespace
}  // namespace sfe::test
