// Regions, varying coefficients and the conditions that go with them, against closed forms.
#include "support.hpp"

namespace sfe::test {
namespace {

Shape unit_disc() { return circle({0, 0}, 1); }
MaterialRegion core_of(double conductivity) { return {.shape = circle({0, 0}, 0.5), .conductivity = conductivity}; }

// The first root above `low`, which must be simple.
double root_above(double low, const std::function<double(double)>& function) {
    double high = low;
    while (function(high += 0.01) * function(low) > 0) low = high;
    for (int halving = 0; halving < 50; ++halving)
        (function((low + high) / 2) * function(low) > 0 ? low : high) = (low + high) / 2;
    return low;
}

TEST_P(Solver, AnInclusionInAUniformFieldIsADipoleAtAnyContrast) {
    for (const double k : {1e-10, 7.0, 1e10}) {
        const double dipole = 0.25 * (1 - k) / (1 + k);
        const Field exact = formula("x*(x^2 + y^2 < 0.25 ? 2/(1 + k) : 1 + d/(x^2 + y^2))", {{"k", k}, {"d", dipole}});
        expect_solved(solve_steady(unit_disc(), {0.0, {dirichlet(exact)}, {.regions = {core_of(k)}}}, here()), exact,
                      1e-8);
    }
}

TEST_P(Solver, AGoodConductorsLevelComesFromItsNetFlow) {
    // All of the core's heat, pi r^2 f, crosses the ring outside it.
    MaterialRegion core = core_of(1e10);
    core.forcing = formula("8 + x");
    const Solution u = solve_steady(unit_disc(), {.medium = {.regions = {core}}}, here());
    expect_solved(u, formula("-log(max(hypot(x, y), 0.5))"), 1e-8);
    EXPECT_NEAR(u.inflow().at("outer"), -2 * pi, 1e-8);
    EXPECT_NEAR(u.integral(), 3 * pi / 8, 1e-8);
}

TEST_P(Solver, TheInflowThroughAGoodConductorKeepsItsDigits) {
    const Domain cable = Domain(circle({0, 0}, 4)).without(unit_disc(), "core");
    const Medium sleeve{.regions = {{.shape = circle({0, 0}, 2), .conductivity = 1e10}}};
    const Solution u = solve_steady(cable, {0.0, {dirichlet(1.0).on("core"), dirichlet(0.0)}, sleeve}, here());
    EXPECT_NEAR(u.inflow().at("core"), 2 * pi / std::log(2.0), 1e-8);
    EXPECT_LT(u.total_errors().inflow.at("core"), 1e-6);
}

TEST_P(Solver, LayersOnALineAddTheirResistances) {
    const Medium wall{.conductivity = 2.0,
                      .regions = {{.shape = interval(0.3, 5), .conductivity = 0.1},
                                  {.shape = interval(0.8, 1), .conductivity = 40.0}}};
    const Solution u = solve_steady(interval(0, 1), {0.0, {inflow(3.0).edges({0}), transfer(5.0, 20.0)}, wall}, here());
    EXPECT_NEAR(u({0}), 20 + 3 * (0.3 / 2 + 0.5 / 0.1 + 0.2 / 40 + 1.0 / 5), 1e-9);
    EXPECT_NEAR(u.gradient({0.5}).x, -30, 1e-8);
}

TEST_P(Solver, ASphereInASolid) {
    const Field exact = formula("x*(x^2 + y^2 + z^2 < 0.16 ? 0.25 : 1 - 0.048/(x^2 + y^2 + z^2)^1.5)");
    const Medium bead{.regions = {{.shape = sphere({0, 0, 0}, 0.4), .conductivity = 10.0}}};
    expect_solved(solve_steady(sphere({0, 0, 0}, 1), {0.0, {dirichlet(exact)}, bead}, here({.tolerance = 1e-4})), exact,
                  1e-4);
}

TEST_P(Solver, AFloatingShapeTakesItsTotal) {
    const Domain tube = Domain(unit_disc()).without(circle({0, 0}, 0.6), "bore");
    const Solution u = solve_poisson(tube, 6.0, {floating(6 * pi * 0.36).on("bore"), dirichlet(0.0)}, here(), {3, 0});
    expect_solved(u, formula("(1 - x^2 - y^2)/2"), 1e-8);
    EXPECT_NEAR(u.flux().at("bore"), 2 * pi * 0.36, 1e-7);
    EXPECT_NEAR(u.inflow().at("outer"), -6 * pi, 1e-7);
}

TEST_P(Solver, APointSourceHasItsImage) {
    const Solution u =
        solve_steady(unit_disc(), {.medium = {.conductivity = 2.0, .point_sources = {{{0.5, 0}, 3}}}}, here());
    EXPECT_NEAR(u({0, 0.3}), 3 / (4 * pi) * std::log(0.5 * std::hypot(2, 0.3) / std::hypot(0.5, 0.3)), 1e-9);
    EXPECT_NEAR(u.integral(), 1.5 * (1 - 0.25) / 4, 1e-9);
    EXPECT_EQ(u({0.5, 0}), INFINITY);
}

TEST_P(Solver, AllTheCoefficientsMayVaryAndSoMayATransfer) {
    // The forcing and the ambient value are those of u = exp(x) + y.
    const Field exact = formula("exp(x) + y");
    const SteadyProblem problem{
        formula("-(3 + x)*exp(x) + (1 + y^2)*(3*y*exp(x) - x) + x^2*(exp(x) + y)"),
        {transfer(formula("2 + y"), formula("exp(x) + y + (2 + x)*(exp(x)*nx + ny)/(2 + y)"))},
        {formula("2 + x"), formula("1 + y^2"), formula("x^2"), {formula("3*y"), formula("-x")}}};
    const Solution u = solve_steady(unit_disc(), problem, here({.tolerance = 1e-6}));
    expect_solved(u, exact, 1e-6);
    // The integral of exp(x) over the disc is 2 pi I_1(1), and of x exp(x) it is 2 pi I_2(1).
    EXPECT_NEAR(u.integral(), 2 * pi * std::cyl_bessel_i(1, 1.0), 1e-5);
    EXPECT_NEAR(u.inflow().at("outer"), 2 * pi * (3 * std::cyl_bessel_i(1, 1.0) + std::cyl_bessel_i(2, 1.0)), 1e-4);
}

TEST_P(Solver, NewtonSolvesLiouvillesEquation) {
    // With b = 3 - 2 sqrt(2), the lower solution of -Laplace u = exp(u) on the disc.
    const Field forcing = [](Point /*point*/, double u) { return std::exp(u); };
    const Field exact = formula("log(8*b/(1 + b*(x^2 + y^2))^2)", {{"b", 3 - 2 * std::sqrt(2.0)}});
    expect_solved(solve_poisson(unit_disc(), forcing, {}, here({.tolerance = 1e-6})), exact, 1e-6);
}

TEST_P(Solver, TwoBodiesShareTheirHeat) {
    MaterialRegion core = core_of(20);
    core.capacity = 3.0;
    core.initial = 1.0;
    std::vector<Solution> frames;
    const HeatProblem problem{.conditions = {neumann(0.0)}, .medium = {.regions = {core}}};
    const Schedule schedule{
        .end = 4, .snapshot = [&](const Solution& frame) { frames.push_back(frame); }, .times = {0, 4}};
    expect_solved(solve_heat(unit_disc(), problem, schedule, here()), 0.5, 1e-6);
    ASSERT_EQ(frames.size(), 2);
    EXPECT_EQ(frames[0]({0.2, 0}), 1);
    EXPECT_EQ(frames[0]({0.7, 0}), 0);
    EXPECT_NEAR(frames[0].integral(), pi / 4, 1e-9);
}

// On (0, 1), held at both ends, with a conductivity of 4 and a capacity of 9 past the middle.
struct TwoLayers {
    double k = root_above(
        0.1, [](double q) { return std::cos(q / 2) * std::sin(0.75 * q) + 6 * std::sin(q / 2) * std::cos(0.75 * q); });
    Medium medium{.regions = {{.shape = interval(0.5, 2), .conductivity = 4.0, .capacity = 9.0}}};

    [[nodiscard]] Field side(const std::string& text) const {
        return formula("exp(-k^2*t)*(" + text + ")", {{"k", k}, {"b", std::sin(k / 2) / std::sin(0.75 * k)}});
    }
    [[nodiscard]] Field mode() const { return side("x < 0.5 ? sin(k*x) : b*sin(1.5*k*(1 - x))"); }
};

TEST_P(Solver, AModeOfTwoLayersDecaysByShiftsAndBySteps) {
    TwoLayers layers;
    layers.medium.regions[0].initial = layers.side("b*sin(1.5*k*(1 - x))");
    const HeatProblem problem{.initial = layers.side("sin(k*x)"), .medium = layers.medium};
    for (const double step : {0.0, 0.005})
        expect_solved(solve_heat(interval(0, 1), problem, {.end = 0.2, .step = step}, here()), layers.mode(), 1e-6);
    // So late that u is 1e-40 of its data.
    expect_solved(solve_heat(interval(0, 1), problem, {.end = 92 / (layers.k * layers.k)}, here()), layers.mode(),
                  1e-6);
}

TEST_P(Solver, EigenfunctionsAreOrthonormalWithTheCapacityAsWeight) {
    const TwoLayers layers;
    const Eigenpairs pairs = solve_eigen(interval(0, 1), {.count = 2, .medium = layers.medium}, here());
    EXPECT_NEAR(pairs.values[0] / (layers.k * layers.k), 1, 1e-6);
    std::array<double, 3> products{};
    for (int i = 0; i < 2000; ++i) {
        const Point point{(i + 0.5) / 2000};
        for (std::size_t k = 0; k < 3; ++k)
            products[k] +=
                (i < 1000 ? 1 : 9) * pairs.functions[k / 2](point) * pairs.functions[(k + 1) / 2](point) / 2000;
    }
    EXPECT_THAT(products, testing::Pointwise(testing::DoubleNear(1e-5), std::array{1.0, 0.0, 1.0}));
}

TEST_P(Solver, AWellHasTheOscillatorsEigenvalues) {
    const Eigenpairs pairs =
        solve_eigen(interval(-8, 8), {.count = 3, .near = 7.2, .medium = {.reaction = formula("x^2")}}, here());
    EXPECT_THAT(pairs.values, testing::Pointwise(testing::DoubleNear(1e-5), std::array{5.0, 7.0, 9.0}));
}

TEST_P(Solver, OneConstantMaterialKeepsItsUnits) {
    const Medium steel{.conductivity = 16.0, .capacity = 4e6};
    const double rate = pi * pi * 4e-6 / 1e-4;
    const Solution u =
        solve_heat(interval(0, 0.01), {.initial = formula("sin(100*pi*x)"), .medium = steel}, {.end = 1}, here());
    EXPECT_NEAR(u.inflow().at("outer") / (-2 * 16 * 100 * pi * std::exp(-rate)), 1, 1e-5);
    const Eigenpairs pairs = solve_eigen(interval(0, 0.01), {.medium = steel}, here());
    EXPECT_NEAR(pairs.values[0] / rate, 1, 1e-6);
    EXPECT_NEAR(std::abs(pairs.functions[0]({0.005})), std::sqrt(2 / (4e6 * 0.01)), 1e-7);
}

TEST_P(Solver, AFrontMovesWithNoCode) {
    const Field front = formula("1/(1 + exp(x/sqrt(6) - 5*t/6))^2");
    HeatProblem problem{front, formula("u*(1 - u)"), {dirichlet(front)}};
    expect_solved(solve_heat(interval(-3, 3), problem, {.end = 1}, here()), front, 1e-6);
    // The same front, carried along.
    const Field carried = formula("1/(1 + exp((x - 2*t)/sqrt(6) - 5*t/6))^2");
    problem.conditions = {dirichlet(carried)};
    problem.medium.velocity = {2.0};
    expect_solved(solve_heat(interval(-3, 3), problem, {.end = 1}, here()), carried, 1e-6);
}

}  // namespace
}  // namespace sfe::test
