// Long runs, which would take too long on the stand-in.
#include "support.hpp"

namespace sfe::test {
namespace {

double largest(HeatStepper& stepper) {
    std::vector<double> values(stepper.grid().size());
    stepper.copy_values(values);
    double result = 0;
    for (const double value : values) result = std::isnan(value) ? INFINITY : std::max(result, std::abs(value));
    return result;
}

TEST(Stability, ThousandsOfStepsObeyTheMaximumPrinciple) {
    const Options options{.grid = 64};
    for (const Domain& domain : {Domain(star()), Domain(l_shape()), outside_disc()}) {
        const double spacing = HeatStepper(domain, {}, 1, options).grid().spacing(0);
        for (const double ratio : {0.02, 0.3, 5.0}) {
            for (const Condition& condition : {dirichlet(0.0), neumann(0.0)}) {
                HeatStepper stepper(domain, {.initial = formula("cos(2*x)*cos(y)"), .conditions = {condition}},
                                    ratio * spacing * spacing * 25 / 12, options);
                stepper.advance(1000);
                const double half_way = largest(stepper);
                stepper.advance(1000);
                EXPECT_LE(half_way, 1) << ratio;
                EXPECT_LE(largest(stepper), half_way + 1e-3) << ratio << ", " << condition.dudn_factor;
            }
        }
    }
}

TEST(Stability, StepsFarThinnerThanACellStillFeelAFluxCondition) {
    // The cosine series of u = x between insulated ends. A run that ignored them would be off by 14%.
    const Field exact = [](const Point& point) {
        double sum = 1;
        for (int n = 1; n < 40; n += 2) {
            const double k = n * pi / 2;
            sum -= 2 / (k * k) * std::cos(k * point[0]) * std::exp(-k * k * 0.05);
        }
        return sum;
    };
    const Shape square = polygon({{0, -1}, {2, -1}, {2, 1}, {0, 1}});
    // Each grid puts the edges at another distance from its points.
    for (const std::int64_t grid : {60, 64, 72}) {
        HeatStepper stepper(square, {.initial = formula("x"), .conditions = {neumann(0.0)}}, 5e-5,
                            {.tolerance = 1e-4, .grid = grid});
        stepper.advance(1000);
        EXPECT_LT(true_error(stepper.solution(), exact), 0.014) << grid;
    }
}

TEST(Stability, TheLayeredContinuationOfLargeGridsIsStableToo) {
    const HeatProblem problem{.initial = 1.0, .conditions = {neumann(0.0).edges({2, 4}), dirichlet(0.0)}};
    for (const std::optional<double> tolerance : {std::optional<double>{}, {1e-3}}) {
        HeatStepper stepper(l_shape(), problem, tolerance ? 2e-5 : 4e-6, {.tolerance = tolerance, .grid = 336});
        stepper.advance(300);
        EXPECT_LE(largest(stepper), 1.001);
    }
}

TEST(Heat, TheLayeredContinuationIsAccurateWithAndWithoutItsShortcuts) {
    const Field exact = formula("exp(-2*t)*sin(x + 0.4)*cos(y)");
    // Only the first grid has a coarse one within it.
    for (const std::int64_t grid : {336, 350}) {
        HeatStepper stepper(star(), {.initial = exact, .conditions = {dirichlet(exact)}}, 1e-3, {.grid = grid});
        stepper.advance(10);
        EXPECT_LT(true_error(stepper.solution(), exact), 1e-8);
    }
}

TEST(Stability, ScatteredSourcesOnALevelSetAreStable) {
    const Shape rounded = level_set(3, formula("x^4 + y^4 + z^4 - 1"), {-1.2, -1.2, -1.2}, {1.2, 1.2, 1.2});
    HeatStepper stepper(rounded, {.initial = 1.0}, 1e-3, {.tolerance = 1e-2, .grid = 22});
    stepper.advance(200);
    EXPECT_LE(largest(stepper), 1);
}

TEST(Heat, SolvesTheSiamChallengeProblem) {
    // Problem 8 of the hundred-digit challenge: the centre of the plate reaches 1 at this time.
    const HeatProblem plate{.conditions = {dirichlet(5.0).edges({0}), dirichlet(0.0)}};
    const auto u = solve_heat(rectangle({-1, -1}, {1, 1}), plate, {.end = 0.424011387033688}, {.tolerance = 1e-4});
    EXPECT_TRUE(u.converged());
    EXPECT_NEAR(u({0, 0}), 1, 5 * u.error_estimate());
}

TEST(Heat, CoolsABall) {
    const auto u = solve_heat(sphere({0, 0, 0}, 1), {.initial = 1.0}, {.end = 0.1, .step = 0.1 / 16},
                              {.tolerance = 1e-2, .grid = 28});
    EXPECT_NEAR(u({0, 0, 0}), 0.7071003481577591, std::min(1e-3, 10 * u.error_estimate()));
}

}  // namespace
}  // namespace sfe::test
