// Data that samples would miss, against closed forms.
#include "support.hpp"

namespace sfe::test {
namespace {

// On a grid, and at points that close in on a place.
double error_around(const Solution& solution, const Field& exact, Point place) {
    double error = 0;
    double size = 0;
    for (int i = 0; i < 60; ++i) {
        const Point direction{std::cos(2.4 * i), std::sin(2.4 * i), std::cos(i)};
        Sample sample{place, solution.time(), {}};
        for (int axis = 0; axis < solution.grid().dimension; ++axis)
            sample[axis] += std::pow(0.75, i) * direction[axis];
        if (!solution.contains(sample)) continue;
        double wanted = 0;
        exact.evaluate({&sample, 1}, {&wanted, 1});
        error = worse(error, std::abs(solution(sample) - wanted));
        size = std::max(size, std::abs(wanted));
    }
    return worse(error / size, 0.1 * true_error(solution, exact));
}

void expect_resolved(const Solution& solution, const Field& exact, Point place, double tolerance) {
    const double error = error_around(solution, exact, place);
    EXPECT_TRUE(solution.converged()) << solution.report().limited_by << ", at " << solution.error_estimate();
    EXPECT_LE(error, tolerance);
    EXPECT_LE(error, 10 * solution.error_estimate());
}

// A Gaussian of unit mass in the plane, and its potential.
struct Spot {
    Point centre;
    double width;

    [[nodiscard]] double squared(Point p) const {
        return (std::pow(p.x - centre.x, 2) + std::pow(p.y - centre.y, 2)) / (width * width) + 1e-30;
    }
    [[nodiscard]] Field source() const {
        return [*this](Point p) { return std::exp(-squared(p)) / (pi * width * width); };
    }
    [[nodiscard]] Field potential() const {
        return
            [*this](Point p) { return (std::expint(-std::min(squared(p), 50.0)) - std::log(squared(p))) / (4 * pi); };
    }
};

TEST(Features, ANarrowSourceIsResolvedOnALine) {
    for (const double width : {1e-3, 1e-8}) {
        const Field exact =
            formula("-((x - 0.37)*erf((x - 0.37)/w) + w*exp(-((x - 0.37)/w)^2)/sqrt(pi))/2", {{"w", width}});
        expect_resolved(solve_poisson(interval(0, 1), formula("exp(-((x - 0.37)/w)^2)/(w*sqrt(pi))", {{"w", width}}),
                                      {dirichlet(exact)}),
                        exact, {0.37}, 1e-8);
    }
}

TEST(Features, ANarrowSourceIsResolvedInThePlaneAndAtItsEdge) {
    for (const Spot spot : {Spot{{0.37, 0.61}, 1e-3}, Spot{{0.37, 0.61}, 1e-6}, Spot{{1.3, 0.9995}, 1e-3}}) {
        const Field forcing = formula("exp(-((x - a)^2 + (y - b)^2)/w^2)/(pi*w^2)",
                                      {{"a", spot.centre.x}, {"b", spot.centre.y}, {"w", spot.width}});
        const Solution solution = solve_poisson(l_shape(), forcing, {dirichlet(spot.potential())});
        expect_resolved(solution, spot.potential(), spot.centre, 1e-8);
        EXPECT_LE(solution.grid().shape[0], 512);
        EXPECT_NEAR(solution.flux().at("outer"), spot.centre.y < 0.9 ? -1 : -(1 + std::erf(0.5)) / 2, 1e-7);
    }
}

TEST(Features, ASpotJustOutsideTheDomainDoesNoHarm) {
    const Spot spot{{0.05, 0.01}, 5e-4};
    const Field forcing =
        formula("(exp(-((x - 0.05)^2 + (y - 0.01)^2)/w^2) + exp(-((x - 0.15)^2 + (y + 0.06)^2)/w^2))/(pi*w^2)",
                {{"w", spot.width}});
    expect_resolved(solve_poisson(rectangle({-1, -0.04}, {1, 0.04}), forcing, {dirichlet(spot.potential())}),
                    spot.potential(), spot.centre, 1e-8);
}

TEST(Features, ANarrowSourceIsResolvedInASolid) {
    const std::string r = "sqrt((x - 0.3)^2 + (y + 0.2)^2 + (z - 0.1)^2 + 1e-30)";
    const Field exact = formula("erf(" + r + "/1e-3)/(4*pi*" + r + ")");
    const Solution solution =
        solve_poisson(sphere({0, 0, 0}, 1), formula("exp(-(" + r + "/1e-3)^2)/(sqrt(pi)*1e-3)^3"), {dirichlet(exact)});
    expect_resolved(solution, exact, {0.3, -0.2, 0.1}, 1e-6);
    EXPECT_LE(solution.grid().shape[0], 200);
}

TEST(Features, PatchesServeEveryOperatorAndCondition) {
    const std::string bump = "exp(-((x - 0.4)^2 + (y - 0.3)^2)/1e-6)";
    const Field exact = formula(bump + " + cos(x)");
    for (const double reaction : {-30.0, 1e4}) {
        const Field forcing =
            formula("(c + 4e6 - 4e12*((x - 0.4)^2 + (y - 0.3)^2))*" + bump + " + (1 + c)*cos(x)", {{"c", reaction}});
        expect_resolved(solve_poisson(circle({0, 0}, 1), forcing, {neumann(formula("-nx*sin(x)"))}, {}, {1, reaction}),
                        exact, {0.4, 0.3}, 1e-8);
        expect_resolved(solve_poisson(outside_disc(), forcing, {dirichlet(exact)}, {}, {1, reaction}), exact,
                        {0.4, 0.3}, 1e-8);
    }
}

TEST(Features, AForcingThatJumpsGetsFiveDigits) {
    const std::string q = "(((x - 0.2)^2 + (y - 0.1)^2 + z^2)/0.09)";
    const Field in_plane = formula(q + " < 1 ? 1 - " + q + " : -log(" + q + ")");
    expect_resolved(solve_poisson(star(), formula(q + " < 1 ? 4/0.09 : 0"), {dirichlet(in_plane)}, {.tolerance = 1e-6}),
                    in_plane, {0.5, 0.1}, 1e-6);
    const Field in_space = formula(q + " < 1 ? 3 - " + q + " : 2/sqrt(" + q + ")");
    const Solution solid = solve_poisson(sphere({0, 0, 0}, 1), formula(q + " < 1 ? 6/0.09 : 0"), {dirichlet(in_space)},
                                         {.tolerance = 3e-5});
    expect_resolved(solid, in_space, {0.5, 0.1, 0}, 3e-5);
}

TEST(Features, AThinLayerIsFollowedAlongItsLength) {
    const Field exact = formula("abs(x - 0.3) < w ? -((x - 0.3)^2/w + w)/2 : -abs(x - 0.3)", {{"w", 1e-3}});
    const Solution solution = solve_poisson(circle({0, 0}, 1), formula("(abs(x - 0.3) < 1e-3)/1e-3"),
                                            {dirichlet(exact)}, {.tolerance = 1e-5});
    expect_resolved(solution, exact, {0.3, 0.2}, 1e-5);
}

TEST(Features, ACallableStatesWhatItCouldMissAndTakesHints) {
    const Spot wide{{0.37, 0.61}, 2e-3};
    const Solution found = solve_poisson(l_shape(), wide.source(), {dirichlet(wide.potential())});
    expect_resolved(found, wide.potential(), wide.centre, 1e-8);
    EXPECT_EQ(found.report().unseen_width, 1e-3);
    const Spot tiny{{0.37, 0.61}, 1e-6};
    expect_resolved(
        solve_poisson(l_shape(), tiny.source(), {dirichlet(tiny.potential())}, {.inspect_points = {tiny.centre}}),
        tiny.potential(), tiny.centre, 1e-8);
    EXPECT_EQ(solve_poisson(l_shape(), formula("x")).report().unseen_width, 0);
}

TEST(Features, AConditionOnANarrowStretchIsFound) {
    // All of the heat that is made leaves by a sink a millionth of the rim long.
    const Conditions conditions{neumann(-pi / 2e-6).where(formula("abs(atan2(y, x) - 0.7) < 1e-6")), neumann(0.0)};
    const Solution solution = solve_poisson(circle({0, 0}, 1), 1.0, conditions, {.tolerance = 1e-6});
    const Point sink{std::cos(0.7), std::sin(0.7)};
    EXPECT_NEAR(solution({-sink.x, -sink.y}) - solution({0, 0}), std::log(2) - 0.25, 1e-5);
}

TEST(Features, AGivenGridOwnsUpToWhatItCannotSee) {
    const Field spot = formula("1 + 1e8*exp(-((x - 0.37)^2 + (y - 0.11)^2)/1e-8)");
    for (const Method method : {Method::automatic, Method::fourier})
        EXPECT_GT(solve_poisson(circle({0, 0}, 1), spot, {}, {.method = method, .grid = 64}).error_estimate(), 0.5);
    EXPECT_GT(PoissonSolver(circle({0, 0}, 1), {}, {.grid = 64}).solve(spot).error_estimate(), 0.5);
    const Field cap = formula("1e4*exp(-((x - 0.6)^2 + y^2 + (z - 0.8)^2)/1e-6)");
    EXPECT_GT(solve_poisson(sphere({0, 0, 0}, 1), 1.0, {dirichlet(cap)}, {.memory_limit = 60000000}).error_estimate(),
              0.1);
}

TEST(Features, GivenStepsOwnUpToWhatTheyCannotSee) {
    const std::string pulse = "1e6*exp(-((t - 0.0531)/1e-6)^2)";
    for (const HeatProblem& problem : {HeatProblem{.initial = formula("sin(pi*x)"), .forcing = formula(pulse)},
                                       {.initial = formula("sin(pi*x)"), .conditions = {dirichlet(formula(pulse))}},
                                       {.initial = formula("sin(pi*x) + 1e6*(abs(x - 0.371) < 1e-6)")}}) {
        EXPECT_GT(solve_heat(interval(0, 1), problem, {.end = 0.1, .step = 0.005}, {.grid = 64}).error_estimate(), 0.3);
    }
}

TEST(Features, TotalsMeetTheToleranceOnThinShapes) {
    for (const double length : {30.0, 100.0}) {
        const Solution solution = solve_poisson(ellipse({0, 0}, {length, 1}, 0.3), 2.0);
        const double integral = pi * std::pow(length, 3) / (2 * (length * length + 1));
        const TotalErrors errors = solution.total_errors();
        EXPECT_TRUE(solution.converged());
        EXPECT_NEAR(solution.integral(), integral, std::min(1e-8 * integral, errors.integral));
        EXPECT_NEAR(solution.flux().at("outer"), -2 * pi * length, std::min(1e-7 * length, errors.flux.at("outer")));
        EXPECT_NEAR(solution.measure(), pi * length, std::min(1e-12 * length, errors.measure));
        EXPECT_LT(errors.integral, 1e-7 * integral);
    }
}

}  // namespace
}  // namespace sfe::test
